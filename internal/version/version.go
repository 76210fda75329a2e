// Package version names this release.
package version

import "time"

// Number is the version of all three programs.
const Number = "0.1.0"

// Released is a date that no working clock can precede. A system clock before
// it was never set, and a receiver's date before it has rolled over.
var Released = time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
