<?xml version="1.0" encoding="UTF-8"?>
<xrds:XRDS xmlns:xrds="xri://$xrds" xmlns="xri://$xrd*($v*2.0)" xmlns:openid="http://openid.net/xmlns/1.0">
  <XRD>
    <Service priority="20">
      <Type>http://openid.net/signon/1.1</Type>
      <URI>https://id.example.com/v1</URI>
      <openid:Delegate>https://alice.example.com/</openid:Delegate>
    </Service>
    <Service priority="10">
      <Type>http://specs.openid.net/auth/2.0/signon</Type>
      <Type>http://openid.net/srv/ax/1.0</Type>
      <URI priority="2">https://backup.example.com/v2</URI>
      <URI priority="1">https://id.example.com/v2</URI>
      <LocalID>https://alice.example.com/</LocalID>
    </Service>
  </XRD>
</xrds:XRDS>
