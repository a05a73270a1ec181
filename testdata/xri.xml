<?xml version="1.0" encoding="UTF-8"?>
<XRDS xmlns="xri://$xrds" ref="xri://@example*alice">
  <XRD xmlns="xri://$xrd*($v*2.0)" version="2.0">
    <Query>*example</Query>
    <Status code="100" cid="verified"/>
    <Expires>2031-05-01T12:00:00.000Z</Expires>
    <Ref priority="1">xri://@!1000</Ref>
  </XRD>
  <XRDS ref="xri://@!1000">
    <XRD xmlns="xri://$xrd*($v*2.0)">
      <Query>!1000</Query>
      <Service><Type>xri://$res*auth*($v*2.0)</Type><URI>https://resolve.example.com/</URI></Service>
    </XRD>
  </XRDS>
  <XRD xmlns="xri://$xrd*($v*2.0)" xml:id="alice">
    <Query>*alice</Query>
    <CanonicalID>@!1000!7</CanonicalID>
    <Service priority="10">
      <ProviderID>xri://@!1000</ProviderID>
      <Type select="true">xri://+i-service*(+contact)*($v*1.0)</Type>
      <Type match="default"/>
      <Path select="true">(+contact)</Path>
      <MediaType match="default"/>
      <URI priority="1" append="qxri">https://contact.example.com/</URI>
    </Service>
  </XRD>
</XRDS>
