<?xml version="1.0" encoding="UTF-8"?>
<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Subject>https://example.com/library</Subject>
  <Link rel="about" type="text/html" href="https://example.com/library/about">
    <Title xml:lang="de">Über die Bücherei und ihre Öffnungszeiten</Title>
    <Title xml:lang="ru">О библиотеке и часах её работы</Title>
    <Title xml:lang="ja">図書館の案内と開館時間について</Title>
  </Link>
  <Link rel="search" type="text/html" href="https://example.com/library/catalogue">
    <Title xml:lang="el">Αναζήτηση στον κατάλογο</Title>
    <Title xml:lang="zh">检索馆藏目录与电子资源</Title>
    <Title xml:lang="fr">Rechercher à l’intérieur du catalogue 📚</Title>
  </Link>
</XRD>
