<?xml version="1.0" encoding="UTF-8"?>
<XRDS xmlns="xri://$xrds" xmlns:ns2="xri://$XRD*($v*2.0)" xmlns:simple="http://xrds-simple.net/core/1.0">
  <ns2:XRD version="2.0">
    <ns2:Type>xri://$xrds*simple</ns2:Type>
    <!-- As an XML data binder writes it. -->
    <ns2:Service priority="10" >
      <ns2:Type match="content" select="false">https://example.com/spec/wishes</ns2:Type>
      <!-- <ns2:URI>https://old.example.com/wishes</ns2:URI> -->
      <ns2:MediaType>application/json</ns2:MediaType>
      <ns2:URI priority="1">https://example.com/wishes</ns2:URI>
      <URI>in another namespace, so a field</URI>
      <simple:MustSupport>urn:example:paging</simple:MustSupport>
    </ns2:Service>
  </ns2:XRD>
</XRDS>
