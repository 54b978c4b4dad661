package lsp

import (
	"context"
	"slices"
)

// initialize offers only what the client says that it can take.
func (s *server) initialize(_ context.Context, params initializeParams) (result initializeResult, _ error) {
	s.isInitialized, s.client = true, params.Capabilities
	if len(params.WorkspaceFolders) == 0 && params.RootURI == "" && params.RootPath != "" {
		params.RootURI = uriOf(params.RootPath)
	}
	if len(params.WorkspaceFolders) == 0 {
		params.WorkspaceFolders = []workspaceFolder{{params.RootURI}}
	}
	s.addWorkspaces(params.WorkspaceFolders)
	result.ServerInfo.Name, result.ServerInfo.Version = "mddb", s.Version
	c := &result.Capabilities
	c.PositionEncoding, s.inUTF8 = "utf-16", slices.Contains(s.client.General.PositionEncodings, "utf-8")
	if s.inUTF8 {
		c.PositionEncoding = "utf-8"
	}
	c.TextDocumentSync.OpenClose, c.TextDocumentSync.Change, c.TextDocumentSync.Save = true, syncIncremental, true
	c.CompletionProvider.TriggerCharacters = []string{"[", "#", " ", `"`}
	c.HoverProvider, c.DefinitionProvider, c.ReferencesProvider = true, true, true
	if s.client.TextDocument.CodeAction.CodeActionLiteralSupport != nil {
		c.CodeActionProvider.CodeActionKinds = []string{quickFix}
	}
	if s.client.Workspace.WorkspaceFolders {
		c.Workspace.WorkspaceFolders.Supported, c.Workspace.WorkspaceFolders.ChangeNotifications = true, true
	}
	if s.client.Workspace.FileOperations.WillRename {
		everything := fileOperationFilter{Scheme: "file"}
		everything.Pattern.Glob = "**/*"
		c.Workspace.FileOperations.WillRename.Filters = []fileOperationFilter{everything}
	}
	return result, nil
}
