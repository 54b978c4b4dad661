package mddb

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/mddb-go/mddb/internal/cache"
	"github.com/mddb-go/mddb/internal/commit"
	"github.com/mddb-go/mddb/internal/folder"
	"github.com/mddb-go/mddb/internal/header"
	"github.com/mddb-go/mddb/internal/query"
	"github.com/mddb-go/mddb/internal/value"
)

// mostVetted is how many of a transaction's conditions are looked at for every
// kind of warning. Later ones are only if they name something new.
const mostVetted = 8

// guard is what a transaction knows in order to stop, or warn of, a write that was not meant.
type guard struct {
	forced    bool
	warnings  []string
	doubts    []query.Warning // of conditions; raised once it is known what is set
	vetted    int
	seen      map[fact]bool
	created   map[string]string // paths, by their NFC
	spellings folder.Spellings
	// The kinds of suffix that documents will have, where the folder's content decides it.
	listed, hasOwn, hasOthers bool
}

// fact is something that is dealt with once in a transaction.
type fact struct {
	kind    factKind
	subject string
}

type factKind uint8

const (
	warned factKind = iota
	fieldSet
	subjectVetted
	folderChecked
)

func newGuard() guard {
	return guard{seen: map[fact]bool{}, created: map[string]string{}, spellings: folder.Spellings{}}
}

// learn reports whether a fact is new.
func (g *guard) learn(kind factKind, subject string) bool {
	known := g.seen[fact{kind, subject}]
	g.seen[fact{kind, subject}] = true
	return !known
}

// Force has the transaction go ahead with what it would refuse as a likely mistake:
// a slip in a condition, a header that is out of place, a merge conflict.
func (tx *Tx) Force() { tx.setForced(true) }

func (tx *Tx) setForced(forced bool) (was bool) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	was, tx.forced = tx.forced, forced
	return was
}

// Warnings returns what the transaction has told [Options.Warn] so far.
func (tx *Tx) Warnings() []string {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return slices.Clone(tx.warnings)
}

func (tx *Tx) warn(message string) {
	if tx.learn(warned, message) {
		tx.warnings = append(tx.warnings, message)
		tx.db.ix.Warn(message)
	}
}

// warnOfEdits says the first of the warnings, and counts the others.
func (tx *Tx) warnOfEdits(warnings []value.Fault) {
	if len(warnings) == 1 {
		tx.warn(warnings[0].Error())
	} else if len(warnings) > 1 {
		tx.warn(fmt.Sprintf("%s (and %d more like it)", warnings[0].Error(), len(warnings)-1))
	}
}

// vet looks for what is doubtful in a condition. The cache as it is can clear a
// condition; only a sweep can accuse one.
func (tx *Tx) vet(ctx context.Context, condition Expr) error {
	// With Or of nothing, no document is tested, and all else is still looked at.
	plan, err := bind(tx.writer.Config, query.Request{Where: And(Or(), condition).expr, CountOnly: true, Guards: true})
	if err != nil {
		return err
	}
	due := tx.vetted < mostVetted && !condition.isZero()
	for _, subject := range plan.Subjects() {
		isNew := tx.learn(subjectVetted, subject)
		due = due || isNew
	}
	tx.vetted++
	var a *query.Answer
	for _, cached := range []bool{true, false} {
		if !due {
			return nil
		}
		err := tx.view(ctx, plan, cached, func(s *cache.Snapshot) (err error) {
			a, err = plan.Run(ctx, sourceOf(s))
			return err
		})
		if err != nil {
			return err
		}
		due = len(a.Warnings) > 0
	}
	tx.doubt(a.Warnings)
	return nil
}

func (tx *Tx) doubt(warnings []query.Warning) { tx.doubts = append(tx.doubts, warnings...) }

// restoreDoubts drops the doubts of a call that failed, since no write rests on its
// conditions. If they are given again, they have to be vetted again.
func (g *guard) restoreDoubts(earlier []query.Warning) {
	g.doubts = earlier
	maps.DeleteFunc(g.seen, func(f fact, _ bool) bool { return f.kind == subjectVetted })
}

// raiseDoubts fails for a condition that is surely a slip, and warns of the rest. A
// field that the transaction sets is no doubt: a first claim names one that nobody has.
func (tx *Tx) raiseDoubts() error {
	tx.doubts = slices.DeleteFunc(tx.doubts, func(w query.Warning) bool { return tx.seen[fact{fieldSet, value.Fold(w.Unknown)}] })
	for _, w := range tx.doubts {
		if w.Stops && !tx.forced {
			return fmt.Errorf("%w: %s\nnothing was written; use Tx.Force if the condition is as you meant it", ErrQuery, w.Text)
		}
	}
	for _, w := range tx.doubts {
		tx.warn(w.Text)
	}
	tx.doubts = nil
	return nil
}

// hazard refuses a document whose fields are not all where they can be read.
func hazard(d *commit.Document, forced bool) error {
	if forced {
		return nil
	}
	fault, found := header.Hazard(d.After)
	if !found {
		return nil
	}
	fault.Cause += "; or use Tx.Force to write all the same"
	return headerFault(d.Path, &fault)
}

// checkNew refuses a new document that is there already, or would make one vanish.
func (tx *Tx) checkNew(d *commit.Document) error {
	key := tx.scope.Suffixes.Key(d.Path)
	switch {
	case d.After != nil:
		return fmt.Errorf("%s %w", d.Path, ErrExists)
	case tx.hasTwin(d.Path):
		return fmt.Errorf("a document with the key %q %w, under another suffix or in another Unicode form", key, ErrExists)
	case tx.stage.FoldsNames() && !tx.scope.AllowsFolded(d.Path):
		return fmt.Errorf("%w %q: in another letter case, which is the same here, it is excluded", ErrInvalidKey, key)
	case !tx.writer.GuessesSuffix() || tx.scope.Suffixes.Equal(folder.Own):
		return nil
	}
	isOwn := folder.Own.Match(d.Path)
	if isOwn && !tx.listed {
		l, err := tx.scope.List(context.Background(), folder.Walk{})
		if err != nil {
			return err
		}
		tx.listed, tx.hasOthers = true, tx.hasOthers || len(l.Paths) > 0
	}
	if isOwn && tx.hasOthers || !isOwn && tx.hasOwn {
		return fmt.Errorf("%w %q: with a %s file in the folder, its other markdown files would no longer be documents; use Options.Suffix to say which you want",
			ErrInvalidKey, key, folder.Own.First())
	}
	return nil
}

// hasTwin reports whether another file has the key that a new one would, or one that looks the same.
func (tx *Tx) hasTwin(path string) bool {
	if rival := tx.stage.Known(tx.scope.Suffixes.Rival(path)); rival != nil {
		return rival.After != nil
	}
	twin := tx.stage.Known(tx.created[value.NFC(path)])
	return tx.scope.HasRival(path) || twin != nil && twin.After != nil
}

// put stages a document, and remarks on a schema above it that is not in use.
func (tx *Tx) put(d commit.Document) {
	tx.stage.Put(d)
	if !d.Changed() || d.After == nil {
		return
	}
	if d.Before == nil {
		tx.created[value.NFC(d.Path)] = d.Path
	}
	isOwn := folder.Own.Match(d.Path)
	tx.hasOwn, tx.hasOthers = tx.hasOwn || isOwn, tx.hasOthers || !isOwn
	for dir := filepath.Dir(tx.scope.Abs(d.Path)); tx.learn(folderChecked, dir); dir = filepath.Dir(dir) {
		if dir == tx.scope.Root && tx.writer.Schema != nil {
			return
		}
		if _, err := os.Lstat(filepath.Join(dir, cache.SchemaName)); err == nil {
			tx.warn(fmt.Sprintf("%s is not in use, so this write is not held to it; to have it be, make %s the folder", filepath.Join(dir, cache.SchemaName), dir))
		}
	}
}

// warnOfPartedLinks names documents that had a second name, which keeps the old content.
func (tx *Tx) warnOfPartedLinks(writes []commit.Entry) {
	var parted []value.Fault
	for _, e := range writes {
		if !e.Delete && tx.stage.Known(e.Path).Stat.Links > 1 {
			parted = append(parted, value.Fault{Path: e.Path, Line: 1, Cause: "it was a hard link, and its other names keep the old content"})
		}
	}
	tx.warnOfEdits(parted)
}
