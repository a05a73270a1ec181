package testenv

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"
)

// Resolver returns one that asks only a name server on loopback, for which each of
// names is 127.0.0.1. With truncate, that server answers in full only over TCP.
func Resolver(tb testing.TB, truncate bool, names ...string) *net.Resolver {
	tb.Helper()
	udp, err := new(net.ListenConfig).ListenPacket(tb.Context(), "udp", "127.0.0.1:0")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = udp.Close() })
	tcp, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = tcp.Close() })
	go zone(names).servePackets(udp, truncate)
	go zone(names).serveStreams(tcp)

	servers := map[string]net.Addr{"udp": udp.LocalAddr(), "tcp": tcp.Addr()}
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, servers[network].String())
	}}
}

type zone []string

func (z zone) servePackets(conn net.PacketConn, truncate bool) {
	for query := make([]byte, 512); ; {
		n, from, err := conn.ReadFrom(query)
		if err != nil {
			return
		}
		_, _ = conn.WriteTo(z.answer(query[:n], truncate), from)
	}
}

func (z zone) serveStreams(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		var length uint16
		_ = binary.Read(conn, binary.BigEndian, &length)
		query, _ := io.ReadAll(io.LimitReader(conn, int64(length)))
		answer := z.answer(query, false)
		_, _ = conn.Write(append([]byte{byte(len(answer) >> 8), byte(len(answer))}, answer...))
		_ = conn.Close()
	}
}

func (z zone) answer(query []byte, truncate bool) []byte {
	var m dnsmessage.Message
	if m.Unpack(query) != nil || len(m.Questions) != 1 {
		return nil
	}
	m.Response, m.RecursionAvailable, m.Truncated = true, true, truncate
	switch q := m.Questions[0]; {
	case truncate:
	case !slices.Contains(z, strings.TrimSuffix(q.Name.String(), ".")):
		m.RCode = dnsmessage.RCodeNameError
	case q.Type == dnsmessage.TypeA:
		m.Answers = []dnsmessage.Resource{{
			Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class},
			Body:   &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}},
		}}
	}
	answer, _ := m.Pack() // it has just been unpacked
	return answer
}
