// Package lossy lets a scanner tell the command which of its repairs lose something.
package lossy

import "errors"

// ErrRepair is the cause in a report to scan.Options.OnRepair if the repair has changed or
// dropped a value. The kind of repair does not tell: an attribute may be given twice with the
// same value or with two.
var ErrRepair = errors.New("the repair changes or drops a value")
