package body

import (
	"bytes"
	"fmt"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/parser"
	"github.com/yuin/goldmark/v2/text"
	"github.com/yuin/goldmark/v2/util"

	"github.com/mddb-go/mddb/internal/value"
)

// scanGeneral reads any markdown, with goldmark.
func (s *Scanner) scanGeneral(source []byte) error {
	s.found.reset(source)
	if s.general == nil {
		// Emphasis is left out, since it has no say in what is a link.
		s.general = newParser("[]`<#",
			util.Prioritized[parser.InlineParser](&codeSpanParser{InlineParser: parser.NewCodeSpanParser()}, 1),
			util.Prioritized[parser.InlineParser](noteParser{&s.found}, 2),
			util.Prioritized[parser.InlineParser](&linkParser{InlineParser: parser.NewLinkParser(), found: &s.found}, 3),
			util.Prioritized(parser.NewAutoLinkParser(), 4),
			util.Prioritized(parser.NewRawHTMLParser(), 5),
		)
	}
	root, err := s.general.parse(source)
	if err != nil {
		s.general = nil // it stopped within a paragraph, and holds its counts
		return err
	}
	s.found.addHTMLBlocks(root)
	return nil
}

// newParser returns a parser of CommonMark's blocks, and of the given inlines.
func newParser(marks string, inlines ...util.PrioritizedValue[parser.InlineParser]) *limitedParser {
	p := &limitedParser{marks: marks}
	var blocks []util.PrioritizedValue[parser.BlockParser]
	for i, block := range []parser.BlockParser{
		parser.NewSetextHeadingParser(),
		parser.NewThematicBreakParser(),
		parser.NewListParser(),
		containerParser{parser.NewListItemParser(), p},
		parser.NewCodeBlockParser(),
		parser.NewATXHeadingParser(),
		parser.NewFencedCodeBlockParser(),
		containerParser{parser.NewBlockquoteParser(), p},
		parser.NewHTMLBlockParser(),
		parser.NewParagraphParser(),
	} {
		blocks = append(blocks, util.Prioritized(block, i))
	}
	p.Parser = parser.New(
		parser.WithDefaultParsers(false),
		parser.WithBlockParsers(blocks...),
		parser.WithInlineParsers(inlines...),
		parser.WithParagraphTransformers(util.Prioritized[parser.ParagraphTransformer](definitionParser{}, 1)),
	)
	return p
}

// parse runs goldmark on a text with LF line ends. Its parsers cannot return an
// error, so a limit stops them with a panic. One of goldmark's own is an error
// too: a single odd document must not end a program that reads a whole folder.
func (p *limitedParser) parse(source []byte) (root ast.Node, err error) {
	defer func() {
		switch stop := recover().(type) {
		case nil:
		case *value.Fault:
			err = stop
		default:
			err = &value.Fault{Line: 1, Cause: fmt.Sprintf("the markdown parser failed on the body (%v); please report this", stop)}
		}
	}()
	p.pieces = 0
	for _, c := range []byte("\n" + p.marks) {
		p.addPieces(source, bytes.Count(source, []byte{c}))
	}
	return p.Parse(withoutFootnotes(source)), nil
}

// withoutFootnotes returns a text in which no footnote looks like a link's
// definition, which would swallow the link in `[^1]: [[Source]]`.
func withoutFootnotes(source []byte) []byte {
	if !bytes.Contains(source, []byte("[^")) {
		return source
	}
	source = bytes.Clone(source)
	for i := find(source, 0, '['); i < len(source); i = find(source, i+1, '[') {
		if colon := footnoteColon(source, i); colon > 0 {
			source[colon] = ';'
		}
	}
	return source
}

func (f *findings) addHTMLBlocks(parent ast.Node) {
	for node := range parent.Children() {
		switch node := node.(type) {
		case *ast.Blockquote, *ast.List, *ast.ListItem:
			f.addHTMLBlocks(node)
		case *ast.HTMLBlock:
			// The other kinds are scripts, styles, preformatted text and declarations.
			if kind := node.HTMLBlockKind; kind == ast.HTMLBlockKind2 || kind == ast.HTMLBlockKind6 || kind == ast.HTMLBlockKind7 {
				lines := node.Value.Segments()
				f.addHTML(Span{lines[0].Start, lines[len(lines)-1].Stop})
			}
		}
	}
}

// noteParser teaches goldmark wikilinks, embeds and tags.
type noteParser struct{ found *findings }

func (noteParser) Trigger() []byte { return []byte("![#") }

func (p noteParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, segment := block.PeekLine()
	at := segment.Start
	switch line[0] {
	case '#':
		p.found.addTag(at)
		return nil
	case '!':
		at++
	}
	end := p.found.addWikilink(at, segment.Stop)
	if end == 0 {
		return nil
	}
	block.Advance(end - segment.Start)
	return parser.Nil
}
