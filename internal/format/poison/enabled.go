//go:build race

package poison

// Enabled is true in builds with the race detector.
const Enabled = true
