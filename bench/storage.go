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
func (b *bench) storage(f *folder) error {
	s := &store{cachePath: filepath.Join(f.home, ".slots"), boltPath: filepath.Join(f.home, ".entries")}
	keys, values := make([]byte, len(f.documents)*keySize), make([]byte, len(f.documents)*indexSize)
	for i, t := range f.documents {
		key, value := keys[i*keySize:][:keySize], values[i*indexSize:][:indexSize]
		binary.LittleEndian.PutUint64(value, uint64(i))
		s.records, s.padded = append(s.records, record{key[:copy(key, t.key)], value}), append(s.padded, key)
	}
	builds := []*contender{
		{name: "slotcache", before: func() error { return os.RemoveAll(s.cachePath) }, run: s.buildCache},
		{name: "bbolt", before: func() error { return os.RemoveAll(s.boltPath) }, run: s.buildBolt},
	}
	if err := raceAndPrint(fmt.Sprintf("Bulk build, %d entries", len(f.documents)), b.rounds, builds...); err != nil {
		return err
	}
	return s.raceGets(b.rounds)
}

func (s *store) buildCache() error {
	builder, err := slotcache.NewBuilder(s.cachePath, slotcache.Options{KeySize: keySize, IndexSize: indexSize, Capacity: len(s.records)})
	if err != nil {
		return err
	}
	defer builder.Discard()
	for i, r := range s.records {
		if err := builder.Add(s.padded[i], 0, r.value); err != nil {
			return err
		}
	}
	return builder.Commit()
}

func (s *store) buildBolt() error {
	db, err := newBolt(s.boltPath, s.records)
	if err != nil {
		return err
	}
	return db.Close()
}

func (s *store) raceGets(rounds int) error {
	cache, err := slotcache.Open(s.cachePath, slotcache.Options{Adopt: true, ReadOnly: true})
	if err != nil {
		return err
	}
	db, err := bbolt.Open(s.boltPath, 0, &bbolt.Options{ReadOnly: true})
	if err != nil {
		return errors.Join(err, cache.Close())
	}
	// The keys to ask for lie in a row, so that fetching them costs neither side a cache miss.
	random, asked, numbers := rand.New(rand.NewPCG(2, 2)), make([]byte, 0, gets*keySize), make([]int, gets)
	for i := range numbers {
		numbers[i] = random.IntN(len(s.records))
		asked = append(asked, s.padded[numbers[i]]...)
	}
	length, buf := len(s.records[0].key), make([]byte, indexSize)
	each := func(get func(key []byte) error) error {
		for i, number := range numbers {
			if err := get(asked[i*keySize:][:keySize]); err != nil || binary.LittleEndian.Uint64(buf) != uint64(number) {
				return errors.Join(errors.New("a wrong entry"), err)
			}
		}
		return nil
	}
	contenders := []*contender{
		{name: "slotcache", run: func() error {
			return each(func(key []byte) error {
				_, _, err := cache.Get(key, buf)
				return err
			})
		}},
		{name: "bbolt, a transaction each", run: func() error {
			return each(func(key []byte) error {
				return db.View(func(tx *bbolt.Tx) error {
					copy(buf, tx.Bucket(bucketName).Get(key[:length]))
					return nil
				})
			})
		}},
		{name: "bbolt, one transaction for all", run: func() error {
			return db.View(func(tx *bbolt.Tx) error {
				bucket := tx.Bucket(bucketName)
				return each(func(key []byte) error {
					copy(buf, bucket.Get(key[:length]))
					return nil
				})
			})
		}},
	}
	for _, c := range contenders {
		c.operations = gets
	}
	err = raceAndPrint(fmt.Sprintf("Random get, %d entries", len(s.records)), rounds, contenders...)
	return errors.Join(err, cache.Close(), db.Close())
}
