// Package traceability makes docs/requirements.md from clauses.toml and the
// clauses that tests name. It is all test code: the page is checked by go test,
// and rewritten by make docs.
package traceability
