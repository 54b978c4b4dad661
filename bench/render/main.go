// Command render turns markdown on standard input into HTML, for the benchmark of mddb derive.
package main

import (
	"io"
	"log"
	"os"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
)

func main() {
	source, err := io.ReadAll(os.Stdin)
	if err == nil {
		err = goldmark.New(goldmark.WithExtensions(extension.GFM)).Convert(source, os.Stdout)
	}
	if err != nil {
		log.Fatal(err)
	}
}
