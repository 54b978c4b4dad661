package body

import (
	"bytes"
	"fmt"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/extension"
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
		s.general = newParser("[]`<#$", true,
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
	eachBlock(root, s.found.addBlock)
	return nil
}

// newParser returns a parser of CommonMark's blocks, and of the given inlines. If
// extended, it also knows tables, footnotes and the blocks in containers.go.
func newParser(marks string, extended bool, inlines ...util.PrioritizedValue[parser.InlineParser]) *limitedParser {
	p := &limitedParser{marks: marks, extended: extended}
	var blocks []util.PrioritizedValue[parser.BlockParser]
	var extensions []parser.Extension
	html := parser.NewHTMLBlockParser()
	if extended {
		const last = 100
		html = literalHTMLParser{html}
		blocks = append(blocks, util.Prioritized[parser.BlockParser](containerParser{indentedParser{}, p}, last))
		extensions = append(extensions, extension.NewTableParser(), extension.NewFootnoteParser())
	}
	for i, block := range []parser.BlockParser{
		parser.NewSetextHeadingParser(),
		parser.NewThematicBreakParser(),
		parser.NewListParser(),
		containerParser{parser.NewListItemParser(), p},
		parser.NewCodeBlockParser(),
		parser.NewATXHeadingParser(),
		parser.NewFencedCodeBlockParser(),
		containerParser{parser.NewBlockquoteParser(), p},
		html,
		parser.NewParagraphParser(),
	} {
		blocks = append(blocks, util.Prioritized(block, i))
	}
	p.Parser = parser.New(
		parser.WithDefaultParsers(false),
		parser.WithBlockParsers(blocks...),
		parser.WithExtensions(extensions...),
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
	if p.extended {
		p.limitExtensions(source)
		source = withoutLabelBars(source)
	}
	return p.Parse(source), nil
}

// eachBlock visits the blocks under a node, in order.
func eachBlock(parent ast.Node, visit func(ast.Node)) {
	for node := range parent.Children() {
		if _, isBlock := node.(ast.BlockNode); isBlock {
			visit(node)
			eachBlock(node, visit)
		}
	}
}

// addBlock records the links of a block that has no inline markdown.
func (f *findings) addBlock(node ast.Node) {
	switch node := node.(type) {
	case *ast.LinkReferenceDefinition:
		f.addMarkdown(Span{node.Destination.Index().Start, node.Destination.Index().Stop})
	case *ast.HTMLBlock:
		// The other kinds are scripts, styles, preformatted text and declarations.
		if lines := node.Value.Segments(); node.HTMLBlockKind == ast.HTMLBlockKind2 {
			f.addComment(Span{lines[0].Start, lines[len(lines)-1].Stop})
		}
	}
}

// noteParser teaches goldmark wikilinks and embeds, and records tags, HTML and dollar signs.
type noteParser struct{ found *findings }

func (noteParser) Trigger() []byte { return []byte("![#<$") }

func (p noteParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	line, segment := block.PeekLine()
	at := segment.Start
	switch line[0] {
	case '#':
		p.found.addTag(at)
		return nil
	case '<':
		p.found.addElement(at)
		return nil
	case '$':
		p.found.addDollars(at)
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
