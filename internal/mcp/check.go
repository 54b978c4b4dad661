package mcp

import (
	"context"

	"github.com/mddb-go/mddb/mddb"
)

func checkTool() tool {
	return tool{
		name:        "check",
		description: "List the documents whose frontmatter cannot be read or breaks the schema, and warnings, each with its line and cause.",
		arguments:   map[string]property{"links": boolean("also check links: one to no document is a fault; a missing heading, file or address is a warning")},
	}
}

type findings struct {
	Documents     int         `json:"documents"`
	Faults        mddb.Faults `json:"faults"`
	Warnings      mddb.Faults `json:"warnings"`
	FaultsTotal   int         `json:"faults_total"`
	WarningsTotal int         `json:"warnings_total"`

	Site  *mddb.Site       `json:"site,omitempty"`
	Links *mddb.LinkCounts `json:"links,omitempty"`
}

func (s *server) check(ctx context.Context, in struct{ Links bool }) (*findings, error) {
	found, err := s.db.CheckWith(ctx, mddb.CheckOptions{Links: in.Links})
	if err != nil {
		return nil, err
	}
	return &findings{
		Documents: found.Documents, Site: found.Site, Links: found.Links,
		Faults: showFaults(found.Faults, maxFindings), FaultsTotal: len(found.Faults),
		Warnings: showFaults(found.Warnings, maxFindings), WarningsTotal: len(found.Warnings),
	}, nil
}
