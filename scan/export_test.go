package scan

// ReleasedTwice lets a test keep what it has shown from the tests that follow.
var ReleasedTwice = &releasedTwice
