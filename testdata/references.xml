<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="lrdd" template="https://example.com/index.php?module=finger&amp;action=describe&amp;format=xrd&amp;uri={uri}"/>
  <Link rel="hub" href="https://example.com/index.php?module=push&amp;action=hub&amp;v=2&amp;lang=en&amp;client=web"/>
  <Link rel="author" href="https://example.com/index.php?module=people&#38;action=show&#x26;id=7&amp;tab=profile"/>
  <Link rel="license" href="https://example.com/index.php?module=pages&amp;action=show&amp;page=terms&amp;print=1"/>
</XRD>
