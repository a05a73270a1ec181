<XRDS xmlns="xri://$xrds" xmlns:e="urn:example" ref="xri://=ann" e:note="outer">
  <e:Outside>of every descriptor</e:Outside>
  <XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xml:id="first" e:note="">
    <Expires>2031-05-01T12:00:00Z</Expires>
    <Subject e:note="a">acct:ann@example.com</Subject>
    <Alias/>
    <Type required="true">urn:example:type</Type>
    <Property type="urn:example:nil" xsi:nil="true"/>
    <Property type="urn:example:empty"/>
    <Property type="urn:example:text"> &lt;"\&amp;&#9;&#10;é&#x7F;&#x9B;&#x202E;&#x2028;😀 </Property>
    <Link rel="" href="" e:note="b"><Title xml:lang="en">Ann</Title><Title/><Property type="urn:example:role">editor</Property></Link>
    <Link priority="18446744073709551615"><Rel>a</Rel><Rel>b</Rel><MediaType>text/html</MediaType><URITemplate priority="0">https://example.com/{%uri}</URITemplate></Link>
    <e:Mixed e:note="c">before <e:Inner>inside</e:Inner> after</e:Mixed>
  </XRD>
  <XRDS redirect="https://example.com/other">
    <XRD xmlns="xri://$xrd*($v*2.0)">
      <Service priority="0">
        <Type select="true">urn:example:service</Type>
        <Path match="any"/>
        <MediaType>text/html</MediaType>
        <URI priority="1" append="qxri">https://example.com/service</URI>
        <LocalID>https://example.com/ann</LocalID>
      </Service>
    </XRD>
  </XRDS>
</XRDS>
