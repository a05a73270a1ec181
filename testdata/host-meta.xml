<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="lrdd" type="application/xrd+xml" template="https://example.com/.well-known/webfinger?resource={uri}"/>
  <Link rel="urn:xmpp:alt-connections:websocket" href="wss://chat.example.com/ws"/>
</XRD>
