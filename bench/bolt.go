package main

import (
	"encoding/json"
	"fmt"
	"slices"

	"go.etcd.io/bbolt"
)

var bucketName = []byte("tickets")

type record struct{ key, value []byte }

// boltRecords puts the tested fields first and at fixed offsets, so that a scan decodes nothing.
func boltRecords(documents []document) (records []record) {
	for _, d := range documents {
		var t struct {
			Status, Assignee, Created, Title string
			Priority                         int
			Blocked                          bool
			Tags                             []string
		}
		check(json.Unmarshal([]byte(d.fields), &t))
		value := fmt.Appendf([]byte{byte(slices.Index(statuses, t.Status))}, "%-16s%d%t|%s|%s|%s", t.Assignee, t.Priority, t.Blocked, t.Tags, t.Created, t.Title)
		records = append(records, record{[]byte(d.key), value})
	}
	return records
}

type bolt struct{ *bbolt.DB }

// newBolt loads records that are in key order: one transaction, full pages, no
// syncing and no remapping.
func newBolt(path string, records []record) bolt {
	db := must(bbolt.Open(path, 0o666, &bbolt.Options{NoSync: true, NoGrowSync: true, NoFreelistSync: true, InitialMmapSize: 1 << 30}))
	tx := must(db.Begin(true))
	bucket := must(tx.CreateBucket(bucketName))
	bucket.FillPercent = 1
	for _, r := range records {
		check(bucket.Put(r.key, r.value))
	}
	check(tx.Commit())
	return bolt{db}
}

// contender asks the tickets' first query.
func (b bolt) contender() *contender {
	var keys []string
	scan := func() {
		keys = nil
		check(b.View(func(tx *bbolt.Tx) error {
			c := tx.Bucket(bucketName).Cursor()
			for key, value := c.First(); key != nil; key, value = c.Next() {
				if value[0] == 0 && string(value[1:7]) == "user7 " {
					keys = append(keys, string(key))
				}
			}
			return nil
		}))
	}
	return &contender{name: "bbolt, scan", run: scan, answer: func() []string { return keys }}
}
