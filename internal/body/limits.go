package body

import (
	"bytes"
	"fmt"
	"sort"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/parser"
	"github.com/yuin/goldmark/v2/text"

	"github.com/mddb-go/mddb/internal/value"
)

// Goldmark's time grows with the product of a text's length and each of these
// counts. The parsers in this file wrap its own, to bound them.
const (
	maxNesting     = 100  // lists and quotes, one inside another
	maxOpen        = 1000 // unclosed brackets before a link, in one paragraph
	maxStrayTicks  = 100  // runs of backticks that close nothing, in one paragraph
	maxDefinitions = 5000 // link definitions with no blank line between them
)

// MaxFile is the size of the largest file whose body is searched, or read for links.
const MaxFile = 16 << 20

// MaxPieces bounds memory. It is the most that a body may have of anything that takes
// more than a Found to hold: goldmark's nodes, open brackets, and different links and tags.
const MaxPieces = 200_000

// maxLabel is CommonMark's limit on the label of a reference-style link.
const maxLabel = 999

// refuse stops goldmark; parse turns the panic into an error.
func refuse(source []byte, at int, format string, limit int) {
	panic(&value.Fault{Line: 1 + bytes.Count(source[:at], []byte("\n")), Cause: fmt.Sprintf(format, limit)})
}

// limitedParser is goldmark, with a count of the pieces of the text that it is reading.
// Each line, list item, quote and mark may become a node of some hundred bytes.
type limitedParser struct {
	parser.Parser
	marks  string // the bytes at which it may make a node, or find a link or a tag
	pieces int

	extended bool
}

func (p *limitedParser) addPieces(source []byte, n int) {
	p.pieces += n
	if p.pieces > MaxPieces {
		refuse(source, 0, "the body has more than the limit of %d lines, list items, brackets and other marks; split it", MaxPieces)
	}
}

// limitExtensions bounds what goldmark's extensions would make: each row of a table gets
// as many cells as its header, and each footnote in a line lies inside the one before.
func (p *limitedParser) limitExtensions(source []byte) {
	at, columns := 0, 0
	for line := range bytes.Lines(source) {
		row := bytes.Trim(line, "> \t\n")
		if len(row) == 0 {
			columns = 0
		} else if mayDelimitTable(row) {
			columns = max(columns, countCells(row))
		}
		p.addPieces(source, max(columns-1, bytes.Count(row, []byte("|"))/2))
		if min(bytes.Count(row, []byte("[^")), bytes.Count(row, []byte("]:"))) > maxNesting {
			refuse(source, at, "a line has more than the limit of %d footnotes; give each its own", maxNesting)
		}
		at += len(line)
	}
}

// containerParser opens list items, quotes or indented blocks, up to maxNesting deep.
type containerParser struct {
	parser.BlockParser
	owner *limitedParser
}

func (p containerParser) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	_, segment := reader.Position()
	node, state := p.BlockParser.Open(parent, reader, pc)
	if node == nil {
		return nil, state
	}
	p.owner.addPieces(reader.Source(), 1)
	depth := 1
	for ; parent != nil; parent = parent.Parent() {
		if kind := parent.Kind(); kind == ast.KindListItem || kind == ast.KindBlockquote {
			depth++
		}
	}
	if depth > maxNesting {
		refuse(reader.Source(), segment.Start, "lists and quotes are nested deeper than the limit of %d levels; flatten them", maxNesting)
	}
	return node, state
}

// definitionParser takes the link definitions from the start of a paragraph, up
// to maxDefinitions of them.
type definitionParser struct{}

func (definitionParser) Transform(paragraph *ast.Paragraph, reader text.Reader, pc parser.Context) {
	source, lines := reader.Source(), paragraph.Source()
	if len(lines) == 0 || byteAt(source, lines[0].Start) != '[' {
		return
	}
	count := 0
	for _, line := range lines {
		if bytes.Contains(line.Bytes(source), []byte("]:")) {
			count++
		}
	}
	if count > maxDefinitions {
		refuse(source, lines[0].Start, "more than the limit of %d link definitions stand in a row; put blank lines between them", maxDefinitions)
	}
	parser.LinkReferenceParagraphTransformer.Transform(paragraph, reader, pc)
}

// codeSpanParser reads code spans. Each run of backticks that closes nothing
// costs a search of the whole paragraph, so it counts them.
type codeSpanParser struct {
	parser.InlineParser
	strays int
}

func (p *codeSpanParser) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	_, segment := block.Position()
	node := p.InlineParser.Parse(parent, block, pc)
	if node.Kind() == ast.KindText {
		p.strays++
	}
	if p.strays > maxStrayTicks {
		refuse(block.Source(), segment.Start, "a paragraph has more than the limit of %d unmatched backticks; put it in a code block", maxStrayTicks)
	}
	return node
}

func (p *codeSpanParser) CloseBlock(ast.Node, text.Reader, parser.Context) { p.strays = 0 }

// linkParser reads markdown links, and records them. Each link costs a visit to
// every bracket that is still open, so it counts those.
type linkParser struct {
	parser.InlineParser
	found  *findings
	open   int
	reader labelReader
}

func (p *linkParser) Parse(parent ast.Node, block text.Reader, pc parser.Context) ast.Node {
	line, segment := block.PeekLine()
	if line[0] == ']' {
		p.open = max(p.open-1, 0)
	}
	p.reader = labelReader{block, parent.(ast.BlockNode).Source()}
	var destination text.Index
	node := p.InlineParser.Parse(parent, &p.reader, pc)
	switch node := node.(type) {
	case nil:
		return nil
	case *ast.Link:
		destination = node.Destination.Index()
	case *ast.Image:
		destination = node.Destination.Index()
	default:
		p.open++
		return node
	}
	if p.open > maxOpen {
		refuse(block.Source(), segment.Start, "a link follows more than the limit of %d unclosed brackets; put them in a code block", maxOpen)
	}
	p.found.addMarkdown(Span{destination.Start, destination.Stop})
	return node
}

func (p *linkParser) CloseBlock(parent ast.Node, block text.Reader, pc parser.Context) {
	p.open = 0
	p.InlineParser.(parser.CloseBlocker).CloseBlock(parent, block, pc)
}

// labelReader gives the text between two brackets without going through every
// line of the paragraph, as goldmark's own reader does for each pair.
type labelReader struct {
	text.Reader
	lines []text.Segment
}

func (r *labelReader) ValueBetween(start, stop int) text.MultiLineValue {
	if stop-start > maxLabel {
		return text.MultiLineValue{}
	}
	first := sort.Search(len(r.lines), func(i int) bool { return r.lines[i].Stop > start })
	return text.NewBlockReader(r.Source(), r.lines[first:], r.Decoder()).ValueBetween(start, stop)
}
