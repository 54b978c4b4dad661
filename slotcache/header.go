package slotcache

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
)

// A file is, with integers little-endian:
//
//	header   256 bytes, at the offsets below
//	slots    capacity × (meta u64, key, zeros to 8, revision i64, index, zeros to 8)
//	buckets  bucket count × (hash u64, slot number + 1 u64)
//	annex    whatever follows
const (
	atMagic       = 0x00
	atVersion     = 0x04
	atHeaderSize  = 0x08
	atKeySize     = 0x0C
	atIndexSize   = 0x10
	atSlotSize    = 0x14
	atHashAlg     = 0x18
	atFlags       = 0x1C
	atCapacity    = 0x20
	atHighwater   = 0x28
	atLive        = 0x30
	atUserVersion = 0x38
	atGeneration  = 0x40
	atBucketCount = 0x48
	atBucketsUsed = 0x50
	atTombstones  = 0x58
	atSlots       = 0x60
	atBuckets     = 0x68
	atCRC         = 0x70
	atState       = 0x74
	atUserFlags   = 0x78
	atUserData    = 0x80
	atReserved    = 0xC0
	headerSize    = 0x100

	magic        = "SLC1"
	version      = 1
	hashFNV1a    = 1
	flagOrdered  = 1
	stateRetired = 1
)

// These limits are ours, not the format's. Within them no offset overflows.
const (
	maxCapacity    = 1 << 32
	maxSectionSize = 1 << 44
	maxAnnexSize   = 256 << 20
	maxMappedAnnex = 1 << 36
)

var le = binary.LittleEndian

// Header describes a file at one generation.
type Header struct {
	KeySize, IndexSize int
	SlotSize           int // the stride of [View.Slots]
	Capacity           int // slots in the file
	Highwater          int // slots ever handed out, live or dead
	Len                int // live entries
	UserVersion        uint64
	Generation         uint64
	UserFlags          uint64
	UserData           [64]byte
	Ordered            bool
}

// header adds the fields that only this package needs.
type header struct {
	Header
	bucketCount, tombstones int
	retired                 bool
}

type rawHeader [headerSize]byte

func align8(n int) int { return (n + 7) &^ 7 }

func slotSize(keySize, indexSize int) int { return align8(keyAt + align8(keySize) + 8 + indexSize) }

func (h *header) slotAt(n int) int { return headerSize + n*h.SlotSize }
func (h *header) bucketsAt() int   { return h.slotAt(h.Capacity) }
func (h *header) annexAt() int     { return h.bucketsAt() + h.bucketCount*bucketSize }

// sameShape reports whether the fields that no commit changes are equal.
func (h *header) sameShape(o *header) bool {
	return h.KeySize == o.KeySize && h.IndexSize == o.IndexSize && h.Capacity == o.Capacity &&
		h.bucketCount == o.bucketCount && h.Ordered == o.Ordered && h.UserVersion == o.UserVersion
}

// newHeader returns the header of an empty file.
func newHeader(path string, o Options) (header, error) {
	if err := o.checkSizes(path); err != nil {
		return header{}, err
	}
	size := slotSize(o.KeySize, o.IndexSize)
	if most := min(maxCapacity, maxSectionSize/size); o.Capacity < 1 || o.Capacity > most {
		return header{}, fail(path, ErrInvalidInput, fmt.Sprintf("Capacity is %d; a new file needs 1 to %d", o.Capacity, most))
	}
	return header{
		Header: Header{
			KeySize: o.KeySize, IndexSize: o.IndexSize, SlotSize: size,
			Capacity: o.Capacity, UserVersion: o.UserVersion, Ordered: o.Ordered,
		},
		bucketCount: 1 << bits.Len(uint(2*o.Capacity-1)),
	}, nil
}

func (o Options) checkSizes(path string) error {
	if o.KeySize < 1 || o.IndexSize < 0 || o.Capacity < 0 ||
		max(o.KeySize, o.IndexSize) > math.MaxUint32 || slotSize(o.KeySize, o.IndexSize) > math.MaxUint32 {
		return fail(path, ErrInvalidInput, fmt.Sprintf(
			"KeySize %d, IndexSize %d, Capacity %d: a key needs a byte, no size may be negative, and a slot must be under 4 GiB",
			o.KeySize, o.IndexSize, o.Capacity))
	}
	return nil
}

func (h *header) encode() *rawHeader {
	raw := new(rawHeader)
	put32 := func(at, n int) { le.PutUint32(raw[at:], uint32(n)) }
	put64 := func(at, n int) { le.PutUint64(raw[at:], uint64(n)) }
	copy(raw[atMagic:], magic)
	put32(atVersion, version)
	put32(atHeaderSize, headerSize)
	put32(atKeySize, h.KeySize)
	put32(atIndexSize, h.IndexSize)
	put32(atSlotSize, h.SlotSize)
	put32(atHashAlg, hashFNV1a)
	if h.Ordered {
		put32(atFlags, flagOrdered)
	}
	put64(atCapacity, h.Capacity)
	put64(atHighwater, h.Highwater)
	put64(atLive, h.Len)
	le.PutUint64(raw[atUserVersion:], h.UserVersion)
	le.PutUint64(raw[atGeneration:], h.Generation)
	put64(atBucketCount, h.bucketCount)
	put64(atBucketsUsed, h.Len)
	put64(atTombstones, h.tombstones)
	put64(atSlots, headerSize)
	put64(atBuckets, h.bucketsAt())
	if h.retired {
		put32(atState, stateRetired)
	}
	le.PutUint64(raw[atUserFlags:], h.UserFlags)
	copy(raw[atUserData:], h.UserData[:])
	le.PutUint32(raw[atCRC:], raw.checksum())
	return raw
}

func (raw *rawHeader) u32(at int) uint32 { return le.Uint32(raw[at:]) }
func (raw *rawHeader) u64(at int) uint64 { return le.Uint64(raw[at:]) }

// checksum does without hash/crc32, whose Castagnoli tables take longer to
// set up than a short-lived process spends on all its headers.
func (raw *rawHeader) checksum() uint32 {
	const castagnoli = 0x82f63b78
	covered := *raw
	le.PutUint64(covered[atGeneration:], 0)
	le.PutUint32(covered[atCRC:], 0)
	crc := ^uint32(0)
	for _, b := range covered {
		crc ^= uint32(b)
		for range 8 {
			crc = crc>>1 ^ castagnoli&-(crc&1)
		}
	}
	return ^crc
}

// checkFormat looks only at bytes that no commit changes, so its verdict holds
// whatever the generation is doing.
func (raw *rawHeader) checkFormat(path string) error {
	var what string
	switch {
	case string(raw[atMagic:atVersion]) != magic:
		what = "not an SLC1 file"
	case raw.u32(atVersion) != version:
		what = fmt.Sprintf("unknown version %d", raw.u32(atVersion))
	case raw.u32(atHeaderSize) != headerSize:
		what = fmt.Sprintf("unknown header size %d", raw.u32(atHeaderSize))
	case raw.u32(atHashAlg) != hashFNV1a:
		what = fmt.Sprintf("unknown hash %d", raw.u32(atHashAlg))
	case raw.u32(atFlags)&^flagOrdered != 0:
		what = fmt.Sprintf("unknown flags %#x", raw.u32(atFlags))
	case !allZero(raw[atReserved:]):
		what = "a reserved header byte is set"
	default:
		return nil
	}
	return fail(path, ErrIncompatible, what)
}

// brokenRule names the first rule on sizes, offsets or counters that the header
// breaks. Each case relies on those before it to rule out overflow.
func (raw *rawHeader) brokenRule() string {
	keySize, size := int(raw.u32(atKeySize)), uint64(raw.u32(atSlotSize))
	capacity, buckets := raw.u64(atCapacity), raw.u64(atBucketCount)
	live := raw.u64(atLive)
	switch {
	case keySize == 0:
		return "the key size is 0"
	case size != uint64(slotSize(keySize, int(raw.u32(atIndexSize)))):
		return "the slot size does not follow from the key and index sizes"
	case capacity == 0 || capacity > maxSectionSize/size:
		return fmt.Sprintf("impossible capacity %d", capacity)
	case buckets < 2 || buckets&(buckets-1) != 0 || buckets > maxSectionSize/bucketSize:
		return fmt.Sprintf("impossible bucket count %d", buckets)
	case raw.u64(atSlots) != headerSize:
		return "the slots do not follow the header"
	case raw.u64(atBuckets) != headerSize+capacity*size:
		return "the buckets do not follow the slots"
	case raw.u64(atHighwater) > capacity:
		return "the highwater is above the capacity"
	case live > raw.u64(atHighwater):
		return "the live count is above the highwater"
	case raw.u64(atBucketsUsed) != live:
		return "the used buckets differ from the live count"
	case live >= buckets || raw.u64(atTombstones) >= buckets-live:
		return "the counters leave no bucket empty"
	}
	return ""
}

// decode returns the header of a sound file that has not been retired.
func (raw *rawHeader) decode(path string) (header, error) {
	if err := raw.checkFormat(path); err != nil {
		return header{}, err
	}
	if raw.u32(atCRC) != raw.checksum() {
		return header{}, fail(path, ErrCorrupt, "the header fails its checksum")
	}
	if state := raw.u32(atState); state == stateRetired {
		return header{}, fail(path, ErrInvalidated, "the file was retired")
	} else if state != 0 {
		return header{}, fail(path, ErrIncompatible, fmt.Sprintf("unknown state %d", state))
	}
	if rule := raw.brokenRule(); rule != "" {
		return header{}, fail(path, ErrCorrupt, rule)
	}
	return header{
		Header: Header{
			KeySize:     int(raw.u32(atKeySize)),
			IndexSize:   int(raw.u32(atIndexSize)),
			SlotSize:    int(raw.u32(atSlotSize)),
			Capacity:    int(raw.u64(atCapacity)),
			Highwater:   int(raw.u64(atHighwater)),
			Len:         int(raw.u64(atLive)),
			UserVersion: raw.u64(atUserVersion),
			Generation:  raw.u64(atGeneration),
			UserFlags:   raw.u64(atUserFlags),
			UserData:    [64]byte(raw[atUserData:]),
			Ordered:     raw.u32(atFlags) == flagOrdered,
		},
		bucketCount: int(raw.u64(atBucketCount)),
		tombstones:  int(raw.u64(atTombstones)),
	}, nil
}
