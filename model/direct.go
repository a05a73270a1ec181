package model

import "github.com/xrdscan/xrdscan/internal/direct"

// directPools are the lists of a store that a scanner may fill without Add.
type directPools = direct.Pools[Descriptor, Leaf, Property, Link]

func init() {
	direct.Model = direct.Access[Document, directPools, Link]{
		Pools: func(d *Document) *directPools {
			if d.open().reserved {
				return nil
			}
			return &d.store.top.directPools
		},
		Adopt: func(d *Document, p *directPools, spare []byte) {
			s := d.open()
			if s.top.directPools = *p; s.bytes == nil {
				s.bytes, s.top.Source = spare[:0], nil
			}
		},
		KeepLists: func(d *Document, l *Link) {
			inner := d.open().lists()
			l.Titles, l.Properties = place(&inner.titles, l.Titles), place(&inner.properties, l.Properties)
		},
	}
}
