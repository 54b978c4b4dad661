package table

// Totals sum up the live slots. They are kept in the SLC1 header, under its
// CRC, so that a slot that is lost, revived or out of date shows although its
// own checksum holds.
type Totals struct {
	Live, Invalid, Spills int
	RecordBytes           int
	Checksums             uint64
}

// Add counts a slot in.
func (t *Totals) Add(s Shape, slot []byte) { t.count(s, slot, 1) }

// Subtract counts a slot out.
func (t *Totals) Subtract(s Shape, slot []byte) { t.count(s, slot, -1) }

func (t *Totals) count(s Shape, slot []byte, sign int) {
	index := s.Index(slot)
	t.Live += sign
	t.Invalid += sign * int(Flags(index[flagsAt])&Invalid)
	t.Spills += sign * int(index[spillsAt])
	t.RecordBytes += sign * int(le.Uint32(index[recordSizeAt:]))
	t.Checksums += uint64(sign) * uint64(checksum(slot))
}

// Join counts in the slots that other counted.
func (t *Totals) Join(o Totals) {
	*t = Totals{t.Live + o.Live, t.Invalid + o.Invalid, t.Spills + o.Spills, t.RecordBytes + o.RecordBytes, t.Checksums + o.Checksums}
}

// Summary is the SLC1 header's user data. It ties the rest of the file to that header.
type Summary struct {
	Totals
	// After the buckets come so many bytes of records, and then the annex.
	RecordsSize, AnnexSize int
	AnnexSum               uint32
}

// Marshal spells the summary as eight 64-bit numbers.
func (s Summary) Marshal() (data [64]byte) {
	for i, n := range []int{s.Live, s.Invalid, s.Spills, s.RecordBytes, int(s.Checksums), s.RecordsSize, s.AnnexSize, int(s.AnnexSum)} {
		le.PutUint64(data[8*i:], uint64(n))
	}
	return data
}

// ParseSummary undoes Marshal.
func ParseSummary(data [64]byte) Summary {
	word := func(i int) int { return int(le.Uint64(data[8*i:])) }
	return Summary{Totals{word(0), word(1), word(2), word(3), uint64(word(4))}, word(5), word(6), uint32(word(7))}
}

// Split cuts what follows the buckets into records and annex, if it is long enough.
func (s Summary) Split(tail []byte) (records, annex []byte, ok bool) {
	if s.RecordsSize < 0 || s.AnnexSize < 0 || s.RecordsSize > len(tail) || s.AnnexSize > len(tail)-s.RecordsSize {
		return nil, nil, false
	}
	return tail[:s.RecordsSize], tail[s.RecordsSize:][:s.AnnexSize], true
}
