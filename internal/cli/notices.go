package cli

// notices tells the user things. It can hold them back until the output is mended, since standard
// error may go to that file, where they would join a cut line.
type notices struct {
	say    func(about, message string)
	isHeld bool
	held   [][2]string
}

func (n *notices) add(about, message string) {
	if n.isHeld {
		n.held = append(n.held, [2]string{about, message})
	} else {
		n.say(about, message)
	}
}

func (n *notices) release() {
	for _, notice := range n.held {
		n.say(notice[0], notice[1])
	}
	n.isHeld, n.held = false, nil
}
