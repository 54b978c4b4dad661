version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      # The arrows of docs/internals/architecture.md.
      rules:
        system-calls:
          files: ["$all", "!$test", "!**/internal/sys/*.go", "!**/mmapfile/*.go"]
          deny:
            - {pkg: syscall, desc: system calls belong in internal/sys}
            - {pkg: golang.org/x/sys, desc: system calls belong in internal/sys}
            - {pkg: github.com/gofrs/flock, desc: sys.TryLock is the one flock}
        command:
          list-mode: lax
          files: ["**/cmd/mddb/*.go", "!$test"]
          allow:
            - github.com/mddb-go/mddb/internal/formula # for its list of functions
            - github.com/mddb-go/mddb/internal/lsp
            - github.com/mddb-go/mddb/internal/mcp
            - github.com/mddb-go/mddb/internal/remedy
            - github.com/mddb-go/mddb/internal/render
            - github.com/mddb-go/mddb/internal/sys
          deny:
            - {pkg: github.com/mddb-go/mddb/internal, desc: what the command can do belongs in package mddb}
        storage:
          files: ["**/internal/{cache,table,folder,graph,commit}/*.go"]
          deny:
            - {pkg: github.com/mddb-go/mddb/internal/query, desc: storage knows nothing of queries}
            - {pkg: github.com/mddb-go/mddb/internal/tx, desc: storage knows nothing of transactions}
        formulas:
          files: ["**/internal/formula/*.go"]
          deny:
            - {pkg: github.com/mddb-go/mddb/internal/folder, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/table, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/cache, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/graph, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/commit, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/query, desc: a formula asks only through Files}
            - {pkg: github.com/mddb-go/mddb/internal/tx, desc: a formula asks only through Files}
    errcheck:
      # A failed message to a terminal has nowhere to be reported, and buffered
      # writers return their error from Flush.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
