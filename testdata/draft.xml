<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:hm="http://host-meta.net/xrd/1.0">
  <hm:Host>example.com</hm:Host>
  <Type required="true">https://example.com/ns/needs-consent</Type>
  <Link priority="20">
    <Rel>describedby</Rel>
    <URI>https://example.com/fallback</URI>
  </Link>
  <Link priority="10">
    <Rel>describedby</Rel>
    <Rel>lrdd</Rel>
    <MediaType>application/xrd+xml</MediaType>
    <URI priority="20">https://example.com/all</URI>
    <URITemplate priority="10">https://example.com/describe?uri={%uri}</URITemplate>
  </Link>
</XRD>
