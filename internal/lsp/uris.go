package lsp

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mddb-go/mddb/internal/sys"
)

// An editor may reach one file by several paths, through symbolic links. The server knows each file by its real path.

// pathOf returns the absolute path in a file's URI, or "" for any other URI.
func pathOf(uri string) string {
	rest, isFile := strings.CutPrefix(uri, "file:")
	if afterSlashes, hasHost := strings.CutPrefix(rest, "//"); hasHost {
		rest = strings.TrimPrefix(afterSlashes, "localhost")
	}
	// Not all clients escape a blank, a # or a ?, so none of those ends the path.
	if path, err := url.PathUnescape(rest); err == nil {
		rest = path
	}
	if !isFile || !filepath.IsAbs(rest) {
		return ""
	}
	return filepath.Clean(rest)
}

// fileOf is pathOf for what is renamed, which may itself be a link. Only those among its folders are followed.
func fileOf(uri string) string {
	path := pathOf(uri)
	if path == "" {
		return ""
	}
	return filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))
}

func realPath(path string) string {
	if resolved, err := sys.RealPath(path); err == nil && path != "" {
		return resolved
	}
	return path
}

func uriOf(path string) string { return (&url.URL{Scheme: "file", Path: path}).String() }

func under(dir, file string) (path string, isUnder bool) {
	return strings.CutPrefix(file, strings.TrimSuffix(dir, "/")+"/")
}

// documentAt identifies a file as the editor does: by its buffer, or else by way of its workspace.
func (s *server) documentAt(file string) textDocument {
	for _, b := range slices.Backward(s.buffers) {
		if b.file == file {
			return textDocument{URI: b.uri, Version: b.version}
		}
	}
	for _, workspace := range s.Workspaces {
		if path, isUnder := under(realPath(workspace), file); isUnder {
			return textDocument{URI: uriOf(filepath.Join(workspace, path))}
		}
	}
	return textDocument{URI: uriOf(file)}
}
