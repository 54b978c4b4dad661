package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"

	"github.com/mddb-go/mddb/slotcache"
)

// An entry has the sizes that a ticket's slot has.
const (
	keySize   = 64
	indexSize = 144
	gets      = 100_000
)

// store is the same entries for slotcache and for bbolt, whose keys need no padding.
type store struct {
	records             []record
	padded              [][]byte
	cachePath, boltPath string
}

// storage races slotcache, on its own, against bbolt.
func (b *bench) storage(f *folder) {
	s := &store{cachePath: filepath.Join(f.home, ".slots"), boltPath: filepath.Join(f.home, ".entries")}
	keys, values := make([]byte, len(f.documents)*keySize), make([]byte, len(f.documents)*indexSize)
	for i, t := range f.documents {
		key, value := keys[i*keySize:][:keySize], values[i*indexSize:][:indexSize]
		binary.LittleEndian.PutUint64(value, uint64(i))
		s.records, s.padded = append(s.records, record{key[:copy(key, t.key)], value}), append(s.padded, key)
	}
	raceAndPrint(fmt.Sprintf("Bulk build, %d entries", len(f.documents)), b.rounds,
		&contender{name: "slotcache", before: func() { check(os.RemoveAll(s.cachePath)) }, run: s.buildCache},
		&contender{name: "bbolt", before: func() { check(os.RemoveAll(s.boltPath)) }, run: s.buildBolt})
	s.raceGets(b.rounds)
}

func (s *store) buildCache() {
	builder := must(slotcache.NewBuilder(s.cachePath, slotcache.Options{KeySize: keySize, IndexSize: indexSize, Capacity: len(s.records)}))
	defer builder.Discard()
	for i, r := range s.records {
		check(builder.Add(s.padded[i], 0, r.value))
	}
	check(builder.Commit())
}

func (s *store) buildBolt() { check(newBolt(s.boltPath, s.records).Close()) }

func (s *store) raceGets(rounds int) {
	cache := must(slotcache.Open(s.cachePath, slotcache.Options{Adopt: true, ReadOnly: true}))
	defer cleanUp(cache.Close)
	db := must(bbolt.Open(s.boltPath, 0, &bbolt.Options{ReadOnly: true}))
	defer cleanUp(db.Close)
	// The keys to ask for lie in a row, so that fetching them costs neither side a cache miss.
	random, asked, numbers := rand.New(rand.NewPCG(2, 2)), make([]byte, 0, gets*keySize), make([]int, gets)
	for i := range numbers {
		numbers[i] = random.IntN(len(s.records))
		asked = append(asked, s.padded[numbers[i]]...)
	}
	length, buf := len(s.records[0].key), make([]byte, indexSize)
	each := func(get func(key []byte) error) {
		for i, number := range numbers {
			if err := get(asked[i*keySize:][:keySize]); err != nil || binary.LittleEndian.Uint64(buf) != uint64(number) {
				check(errors.Join(errors.New("a wrong entry"), err))
			}
		}
	}
	contenders := []*contender{
		{name: "slotcache", run: func() {
			each(func(key []byte) error {
				_, _, err := cache.Get(key, buf)
				return err
			})
		}},
		{name: "bbolt, a transaction each", run: func() {
			each(func(key []byte) error {
				return db.View(func(tx *bbolt.Tx) error {
					copy(buf, tx.Bucket(bucketName).Get(key[:length]))
					return nil
				})
			})
		}},
		{name: "bbolt, one transaction for all", run: func() {
			tx := must(db.Begin(false))
			defer cleanUp(tx.Rollback)
			bucket := tx.Bucket(bucketName)
			each(func(key []byte) error {
				copy(buf, bucket.Get(key[:length]))
				return nil
			})
		}},
	}
	for _, c := range contenders {
		c.operations = gets
	}
	raceAndPrint(fmt.Sprintf("Random get, %d entries", len(s.records)), rounds, contenders...)
}
