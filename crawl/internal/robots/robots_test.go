package robots

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

func parse(text string) Rules { return Parse([]byte(text), []string{"bot"}) }

func TestGroupsAndPatterns(t *testing.T) {
	r := parse("\uFEFFUser-agent: b\nDisallow: /\n\nUser-agent: x\nUser-agent: BOT/2\nDisallow: /tie\nAllow: /tie\n" +
		"Disallow: /a # c\nAllow: /a/b\nCrawl-delay: 5m\nSitemap: s\nDisallow:\nUser-agent: *\nDisallow: /\n" +
		"User-agent: bot\rDisallow: /*.x*y$\rDisallow: /end$")
	for path, want := range map[string]bool{
		"/": true, "/tie": true, "/a/c": false, "/a/b/c": true,
		"/p/q.xyy": false, "/p/q.xyz": true, "/end": false, "/ending": true,
	} {
		assert.Equal(t, want, r.Allows(path), path)
	}
	assert.Zero(t, r.Delay)
	assert.True(t, parse("User-agent: *\nDisallow: /\nUser-agent: bot").Allows("/"), "an empty group is a group")
	assert.True(t, parse("Disallow: /\nUser-agent: botany\nDisallow: /").Allows("/"))
	assert.True(t, parse("User-agent: *\nDisallow: /").Allows(Path))
	assert.Equal(t, 1500*time.Millisecond, parse("User-agent: *\nCrawl-delay: 1.5\nCrawl-delay: NaN").Delay)
}

func TestBothSidesAreComparedInOneSpelling(t *testing.T) {
	for _, c := range []struct {
		pattern, path string
		matches       bool
	}{
		{"/~ann", "/%7Eann", true},
		{"/%7eann", "/~ann", true},
		{"/é", "/%c3%a9", true},
		{"/@ann", "/%40ann", true},
		{"/a b", "/a%20b", true},
		{"/100%", "/100%25", true},
		{"/x?r=acct:ann@", "/x?r=acct%3Aann%40example.com", true},
		{"/x?u=https%3A%2F%2Fa", "/x?u=https://a", true},
		{"/a%2Ab", "/a*b", true},
		{"/a%24", "/a$", true},
		{"/a$b", "/a$b", true},
		{"/a%2Ab", "/axb", false},
		{"/a/b", "/a%2Fb", false},
		{"/a?b", "/a%3Fb", false},
		{"/a", "/%2561", false},
	} {
		assert.Equal(t, c.matches, !parse("User-agent: *\nDisallow: "+c.pattern).Allows(c.path), c)
	}
	assert.False(t, parse("User-agent: *\nAllow: /%61%62\nDisallow: /abc").Allows("/abc"),
		"length is that of this spelling")
}

func TestALineThatTheLimitCutsIsNoRule(t *testing.T) {
	head, cut := "User-agent: *\nDisallow: /\n#", "\nAllow: /"
	assert.False(t, parse(head+strings.Repeat(" ", MaxSize-len(head+cut))+cut+"public").Allows("/private"))
}

func TestNames(t *testing.T) {
	for userAgent, want := range map[string]string{
		"xrdscan (+https://example.com/xrdscan/2)":                                                          "xrdscan",
		"My-Bot/1.0 (ann@example.com)":                                                                      "my-bot",
		"Mozilla/5.0 (compatible; MyBot; +https://example.com/bot)":                                         "mybot",
		"Mozilla/5.0 (compatible; MyBot/2.1)":                                                               "mybot",
		"Mozilla/5.0 (X11; Linux x86_64) MyBot":                                                             "mybot",
		"Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; My_Bot) Chrome/120.0 Safari/537.36": "my_bot",
	} {
		assert.Equal(t, []string{want}, Names(userAgent), userAgent)
	}
}

func TestOtherRecordsEndNoGroup_RFC9309_2_2_4(t *testing.T) {
	delays := map[string]time.Duration{"Sitemap: s": 0, "Host: h": 0, "Crawl-delay: 2": 2 * time.Second}
	for record, delay := range delays {
		r := parse("User-agent: bot\n" + record + "\nUser-agent: other\nDisallow: /a")
		assert.False(t, r.Allows("/a"), record)
		assert.Equal(t, delay, r.Delay, record)
	}
	r := parse("User-agent: a\nCrawl-delay: 9\nUser-agent: bot\nUser-agent: b\nCrawl-delay: 1\n" +
		"User-agent: c\nCrawl-delay: 8")
	assert.Equal(t, time.Second, r.Delay)
}

func TestALineThatBreaksTheGrammarIsObeyedIfItsMeaningIsEvident(t *testing.T) {
	agents := []string{
		"User-agent *", "User-agent\tbot", "Useragent: *", "User agent: bot", "user_agent : *", "User-Agents: *",
		"User-agnet: *", "User–agent： *", "User-agent = *", "User-agent: bot*", "User-agent: *bot*", "User-agent: b*",
		"User-agent: other, bot", `User-agent: "bot"`, "User-agent: Mozilla/5.0 (compatible; Bot/1.0)",
		"User-agent:\u00A0*\u200B", "\xEFUser-agent: *", "\xEF\xBBUser-agent: *", "ï»¿User-agent: *",
		"\uFEFF\uFEFFUser-agent: *", "???User-agent: *", "\xFF\xFEUser-agent: *", "# joined\n\uFEFFUser-agent: *",
	}
	rules := []string{
		"Disallow: /a:b", "Disallow /a:b", "Dissallow: /a", "Dissalow: /a", "Disalow /a", "Diasllow: /a", "Disallaw: /a",
		"Disallowed: /a", "Dis-allow: /a", "Disallow; /a", "Disallow/a", "Disallow: a", `Disallow: "/a"`,
		"Disallow: https://example.com/a", "Disallow: /x, /a", "Disallow /x /a",
		"Allow: /b Disallow: /a",
	}
	for _, agent := range agents {
		for _, rule := range rules {
			r := parse(agent + "\n" + rule)
			assert.Equal(t, []bool{false, true}, []bool{r.Allows("/a:b"), r.Allows("/b")}, "%q, %q", agent, rule)
		}
	}
	assert.False(t, parse("User-agent: * Disallow: /").Allows("/a"))
	assert.False(t, parse("User-agent: *\nDisallow: /\nUser-agent Some Other\nAllow: /").Allows("/a"))
	for _, delay := range []string{"Crawl-delay 2.5", "Crawldelay: 2,5", "Crawl delay: 2.5 sec", "crawl_delay: 2.5s"} {
		assert.Equal(t, 2500*time.Millisecond, parse("User-agent: *\n"+delay).Delay, delay)
	}
}

func TestWhatIsMeantForOthersOrIsProseForbidsNothing(t *testing.T) {
	for _, text := range []string{
		"User-agent: botany*\nDisallow: /", "User-agent: *other\nDisallow: /", "User-agent: other bot\nDisallow: /",
		"User-agent: other (no bot, *)\nDisallow: /", "User-agent: *\nDisallow a crawler nothing",
		"User-agent: *\n# Disallow: /", "User-agent: *\nDisallow", "User-agent: *\nDisallow: \u00A0",
		"User-agent: *\nDisallow: /b\nUser agent other\nDisallow: /",
	} {
		assert.True(t, parse(text).Allows("/a"), text)
	}
	assert.False(t, parse("User-agent: *\nDisallow: /b\nUser agents are logged\nDisallow: /a").Allows("/a"))
}

func TestUTF16(t *testing.T) {
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		encoder := unicode.UTF16(order, unicode.IgnoreBOM).NewEncoder()
		wide, err := encoder.String("User-agent: *\r\nDisallow: /a\r\nDisallow: /é")
		require.NoError(t, err)
		assert.False(t, parse(wide+"\nDisallow: /appended-in-utf-8").Allows("/appended-in-utf-8"))
		right := map[unicode.Endianness]string{unicode.LittleEndian: "\xFF\xFE", unicode.BigEndian: "\xFE\xFF"}[order]
		for _, mark := range []string{"", "\xFF\xFE", "\xFE\xFF", "\xFF", "\uFEFF", "\uFFFD\uFFFD"} {
			r := parse(mark + wide)
			assert.Equal(t, []bool{false, true}, []bool{r.Allows("/a"), r.Allows("/b")}, "%q", mark)
			if mark == "" || mark == right {
				assert.False(t, r.Allows("/é"), "%q", mark)
			}
		}
	}
}
