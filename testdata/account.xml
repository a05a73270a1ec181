<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <Expires>2031-05-01T12:00:00Z</Expires>
  <Subject>acct:alice@example.com</Subject>
  <Alias>https://example.com/@alice</Alias>
  <Alias>https://example.com/users/alice</Alias>
  <Property type="https://example.com/ns/name">Alice Example</Property>
  <Property type="https://example.com/ns/moved-to" xsi:nil="true"/>
  <Link rel="http://webfinger.net/rel/profile-page" type="text/html" href="https://example.com/@alice">
    <Title xml:lang="en">Alice's page</Title>
  </Link>
  <Link rel="self" type="application/activity+json" href="https://example.com/users/alice"/>
  <Link rel="http://webfinger.net/rel/avatar" type="image/png" href="https://media.example.com/avatars/alice.png"/>
  <Link rel="http://webfinger.net/rel/avatar" type="image/jpeg" href="https://media.example.com/avatars/alice.jpg"/>
  <Link rel="http://schemas.google.com/g/2010#updates-from" type="application/atom+xml" href="https://example.com/users/alice.atom"/>
  <Link rel="http://ostatus.org/schema/1.0/subscribe" template="https://example.com/follow?uri={uri}"/>
</XRD>
