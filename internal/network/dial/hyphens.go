package dial

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// lookUpAnyName is like r.LookupNetIP, but also resolves names such as "ann-.example.com". DNS allows any
// label (RFC 2181 11), and sites that give each user a subdomain have such names, but
// package net reports "no such host" without asking if a label starts or ends with a hyphen.
//
// Package net does accept an underscore there. So it is given the name with underscores for those
// hyphens, and a connection to the name server that changes them back. The choice of
// servers, the retries and the checks on answers remain those of package net.
func lookUpAnyName(ctx context.Context, r *net.Resolver, family, host string) ([]netip.Addr, error) {
	addresses, err := r.LookupNetIP(ctx, family, host) // the hosts file may have the name
	if !IsNotFound(err) {
		return addresses, err
	}
	standIn, hyphens := withUnderscores(host)
	if len(hyphens) == 0 {
		return nil, err
	}
	rooted := strings.TrimSuffix(standIn, ".") + "." // so that no search domain is appended
	addresses, err = restoring(r, hyphens).LookupNetIP(ctx, family, rooted)
	if failed, ok := errors.AsType[*net.DNSError](err); ok {
		failed.Name = host
	}
	return addresses, err
}

// withUnderscores replaces each hyphen at an end of a label, and returns their indexes.
func withUnderscores(host string) (standIn string, hyphens []int) {
	name := []byte(host)
	for i, c := range name {
		first, last := i == 0 || host[i-1] == '.', i == len(host)-1 || host[i+1] == '.'
		if c == '-' && (first || last) {
			name[i], hyphens = '_', append(hyphens, i)
		}
	}
	return string(name), hyphens
}

// restoring returns a resolver like r that puts hyphens back at the given indexes of the name in
// each query that it sends.
func restoring(r *net.Resolver, hyphens []int) *net.Resolver {
	dial := r.Dial
	if dial == nil {
		dial = new(net.Dialer).DialContext
	}
	dialServer := func(ctx context.Context, network, server string) (net.Conn, error) {
		conn, err := dial(ctx, network, server)
		if err != nil {
			return nil, err
		}
		if packets, ok := conn.(net.PacketConn); ok { // the resolver picks UDP framing by this type
			return datagrams{&exchange{Conn: conn, hyphens: hyphens}, packets}, nil
		}
		return &exchange{Conn: conn, hyphens: hyphens, isStream: true}, nil
	}
	return &net.Resolver{PreferGo: true, StrictErrors: r.StrictErrors, Dial: dialServer}
}

// An exchange is a connection for one DNS query and its answer. It turns the underscores into
// hyphens in the query, and back in the answer. Both messages have the name
// right after the header, with a length in the place of each dot (RFC 1035 4.1).
type exchange struct {
	net.Conn
	hyphens  []int
	isStream bool
	read     int // how many bytes of a TCP stream have been read
}

func (x *exchange) Write(question []byte) (int, error) {
	question = slices.Clone(question)
	x.replace(question, 0, '_', '-')
	return x.Conn.Write(question)
}

func (x *exchange) Read(answer []byte) (int, error) {
	n, err := x.Conn.Read(answer)
	x.replace(answer[:n], x.read, '-', '_')
	if x.isStream {
		x.read += n
	}
	return n, err
}

// replace changes the name in the part of a message that starts at offset.
func (x *exchange) replace(part []byte, offset int, from, to byte) {
	const messageLength, header, labelLength = 2, 12, 1
	nameStart := header + labelLength - offset
	if x.isStream {
		nameStart += messageLength
	}
	for _, hyphen := range x.hyphens {
		if i := nameStart + hyphen; 0 <= i && i < len(part) && part[i] == from {
			part[i] = to
		}
	}
}

// datagrams is an exchange that is a [net.PacketConn] too.
type datagrams struct {
	*exchange
	addressed
}

type addressed interface {
	ReadFrom(p []byte) (int, net.Addr, error)
	WriteTo(p []byte, to net.Addr) (int, error)
}
