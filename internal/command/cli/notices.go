package cli

// notices prints messages for the user, or defers them until the output file has been repaired.
// Standard error may be redirected to that file, where a message would be appended to a truncated
// line.
type notices struct {
	say        func(about, message string)
	isDeferred bool
	deferred   [][2]string
}

func (n *notices) add(about, message string) {
	if n.isDeferred {
		n.deferred = append(n.deferred, [2]string{about, message})
	} else {
		n.say(about, message)
	}
}

func (n *notices) release() {
	for _, notice := range n.deferred {
		n.say(notice[0], notice[1])
	}
	n.isDeferred, n.deferred = false, nil
}
