package slotcache

const (
	bucketSize = 16

	// A bucket's ref is one of these, or else a slot number plus one.
	refEmpty     = 0
	refTombstone = ^uint64(0)
)

// table is a power of two of buckets in file layout, mapped or in memory.
type table []byte

func (t table) count() int           { return len(t) / bucketSize }
func (t table) home(hash uint64) int { return int(hash) & (t.count() - 1) }
func (t table) next(at int) int      { return (at + 1) & (t.count() - 1) }

func (t table) get(at int) (hash, ref uint64) {
	bucket := t[at*bucketSize:][:bucketSize]
	return le.Uint64(bucket), le.Uint64(bucket[8:])
}

func (t table) set(at int, hash, ref uint64) {
	bucket := t[at*bucketSize:][:bucketSize]
	le.PutUint64(bucket, hash)
	le.PutUint64(bucket[8:], ref)
}

// vacancy returns the first empty bucket or tombstone on a hash's path that is
// not claimed. Only a damaged table has none.
func (t table) vacancy(hash uint64, claimed map[int]bool) (at int, ok bool) {
	at = t.home(hash)
	for range t.count() {
		if _, ref := t.get(at); (ref == refEmpty || ref == refTombstone) && !claimed[at] {
			return at, true
		}
		at = t.next(at)
	}
	return 0, false
}

const (
	fnvBasis = 0xcbf29ce484222325
	fnvPrime = 0x100000001b3
)

// hashKey equals FNV-1a over all of key. A zero byte only multiplies the hash by
// the prime, so the padding that ends most keys is one multiplication by a power.
func hashKey(key []byte) uint64 {
	end := len(key)
	for end >= 8 && le.Uint64(key[end-8:]) == 0 {
		end -= 8
	}
	for end > 0 && key[end-1] == 0 {
		end--
	}
	hash := uint64(fnvBasis)
	for _, b := range key[:end] {
		hash = (hash ^ uint64(b)) * fnvPrime
	}
	const most = len(primePowers) - 1
	zeros := len(key) - end
	for ; zeros > most; zeros -= most {
		hash *= primePowers[most]
	}
	return hash * primePowers[zeros]
}

// primePowers[n] is fnvPrime to the nth, spelled out to cost nothing at start-up.
var primePowers = [...]uint64{
	0x0000000000000001, 0x00000100000001b3, 0x000366000002e329, 0x08a97b0004e7feab, 0x9ffaac085635bc91,
	0x0caee32a7d4f6a63, 0xdc966432edf1c639, 0xc5527b8a51d3d2db, 0x1efac7090aef4a21, 0x936a555d949af613,
	0x18a5210383502249, 0x30b961f8212a420b, 0xf54383a05ace38b1, 0x8ff15a7a4c6a54c3, 0x017180cfd8ae0759,
	0x21e53a2d2fb67c3b, 0x4efe15c813151841, 0x4ed743f86cd83673, 0xcffef220f3648569, 0xd2bad6fd93ceb16b,
	0xe22cbbe2283778d1, 0x897c124a56424b23, 0xe01e375092a5ac79, 0x790476e92f84119b, 0x26a7a93bbd69ea61,
	0x18cef182daf942d3, 0x20e7345a158c8c89, 0x756a7e129dd2cccb, 0x56c104a22d31fcf1, 0x9bf7d092cbf0cd83,
	0xf6e4ec708a2d3599, 0xb4335c3acad212fb, 0x0558b2e6a2f64081, 0x0bf87ee6e86f9b33, 0xc6dad55cf5a4b7a9,
	0x8a9035f566e4142b, 0x571fdafdd58e4511, 0x99662e51e0bf5be3, 0x67fc9820e52922b9, 0xdb5938e564e6005b,
	0x9e9c08ca72d29aa1, 0x55bd91011bdcbf93, 0x8ddcf7e2581986c9, 0x27fffe9bb360078b, 0x58052d91cc2cd131,
	0xbd9d9fbdf0277643, 0x5a4cb2bf130df3d9, 0x7e4793ad60b559bb, 0x48f9aa9b542778c1, 0x27b5a6efff122ff3,
	0x8bda9cce6be779e9, 0x8bf25bc15a5426eb, 0x20f8d48c7cfe2151, 0x04f27bb863d29ca3, 0x3aa4dd519ee028f9,
	0x864d0ab0f6e59f1b, 0x1a8845b3882d5ae1, 0x42e9511065116c53, 0xc3e111dbbc9b1109, 0x728261617b7df24b,
	0x117dc3a4d702b571, 0xbb68e219599a4f03, 0x0d87341341344219, 0x30ff95b7cbcc507b, 0x0e9be24f4c2cc101,
}
