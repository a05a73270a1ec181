package model

import "github.com/xrdscan/xrdscan/internal/format/direct"

// directPools are the lists of a store that a scanner may fill without Add.
type directPools = direct.Pools[Descriptor, Leaf, Property, Link]

func init() {
	direct.Model = direct.Access[Document, directPools, Link]{
		MarkFilled: func(d *Document) { d.memory = []store{} },
		Pools: func(d *Document) *directPools {
			s := d.open()
			if s.reserved {
				return nil
			}
			return &s.top.directPools
		},
		Adopt: func(d *Document, p *directPools, spare []byte) {
			s := d.open()
			s.top.directPools = *p
			s.top.Source = nil
			if len(spare) > cap(s.bytes)-len(s.bytes) {
				s.bytes = spare[:0]
			}
		},
		KeepLists: func(d *Document, l *Link) {
			inner := d.open().lists()
			l.Titles, l.Properties = place(&inner.titles, l.Titles), place(&inner.properties, l.Properties)
		},
	}
}
