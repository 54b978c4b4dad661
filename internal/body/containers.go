package body

import (
	"bytes"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/parser"
	"github.com/yuin/goldmark/v2/text"
	"github.com/yuin/goldmark/v2/util"
)

// CommonMark takes what is indented for code, and what stands in an HTML block for no markdown.
// Sites put prose in both places. The parsers in this file teach goldmark that.

// indentedWidth is how far the content of an admonition, a tab, a definition or a footnote is indented.
const indentedWidth = 4

// indentedMarker returns the length of the marker, if a line opens an admonition, a tab or a definition.
func indentedMarker(line []byte) int {
	for _, marker := range [...]string{"!!!", "???+", "???", "===+", "===!", "===", ":"} {
		if !startsWith(line, 0, marker) || !isBlank(byteAt(line, len(marker))) {
			continue
		}
		// A tab's title is in quotes.
		if title := bytes.TrimSpace(line[len(marker):]); len(title) > 0 && (marker[0] != '=' || title[0] == '"') {
			return len(marker)
		}
	}
	return 0
}

// startsComponent reports whether a JSX component's tag, such as <Tabs>, starts at an offset.
func startsComponent(text []byte, at int) bool {
	c := byteAt(text, at+1)
	return text[at] == '<' && 'A' <= c && c <= 'Z'
}

// indented is a block that holds all that is indented under its first line.
type indented struct {
	ast.Blockquote
	start, width int
}

type indentedParser struct{}

func (indentedParser) Trigger() []byte { return []byte("!?=:<") }

func (indentedParser) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	line, segment := reader.PeekLine()
	at := pc.BlockOffset()
	node := &indented{start: segment.Start, width: indentedWidth}
	outer, nested := parent.(*indented)
	switch marker := indentedMarker(line[at:]); {
	case marker > 0:
		reader.Advance(at + marker)
	case startsComponent(line, at) && (!nested || outer.start != node.start):
		// The tag is the block's first child. Two columns take away half of the usual indentation, or all.
		node.width = pc.BlockIndent() + 2
	default:
		return nil, parser.NoChildren
	}
	node.Init(node)
	return node, parser.HasChildren
}

func (indentedParser) Continue(node ast.Node, reader text.Reader, _ parser.Context) parser.State {
	if line, _ := reader.PeekLine(); !util.IsBlank(line) {
		at, padding := util.IndentPosition(line, reader.LineOffset(), node.(*indented).width)
		if at < 0 {
			return parser.Close
		}
		reader.AdvanceAndSetPadding(at, padding)
	}
	return parser.Continue | parser.HasChildren
}

func (indentedParser) Close(ast.Node, text.Reader, parser.Context) {}
func (indentedParser) CanInterruptParagraph() bool                 { return true }
func (indentedParser) CanAcceptIndentedLine() bool                 { return false }

// literalHTMLParser opens only the HTML blocks that hold no markdown. Any other tag is a part of a paragraph.
type literalHTMLParser struct{ parser.BlockParser }

func (p literalHTMLParser) Open(parent ast.Node, reader text.Reader, pc parser.Context) (ast.Node, parser.State) {
	if line, _ := reader.PeekLine(); !mayOpenLiteralHTML(line, pc.BlockOffset()) {
		return nil, parser.NoChildren
	}
	return p.BlockParser.Open(parent, reader, pc)
}

// mayOpenLiteralHTML reports whether the < at an offset may open a comment, a declaration, a script or their like.
func mayOpenLiteralHTML(text []byte, at int) bool {
	name := codeElement(text, at)
	opensCode := name.Start == at+1 && text[name.Start]|0x20 != 'c' // <code> is no block
	return opensCode || byteAt(text, at+1) == '!' || byteAt(text, at+1) == '?'
}
