<?xml version="1.0" encoding="UTF-8"?>
<!-- Shows an SRU search result of MADS, MARCXML or Dublin Core records as a page. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
                xmlns:zs="http://www.loc.gov/zing/srw/"
                xmlns:diag="http://www.loc.gov/zing/srw/diagnostic/"
                xmlns:marc="http://www.loc.gov/MARC21/slim"
                exclude-result-prefixes="zs diag marc">
  <xsl:output method="html" encoding="UTF-8" doctype-system="about:legacy-compat"/>

  <xsl:template match="/">
    <html lang="ko">
      <head>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <title>검색 결과 · Search result</title>
      </head>
      <body>
        <main>
          <h1>검색 결과 · <span lang="en">Search result</span></h1>
          <p>
            레코드 · <span lang="en">Records</span>:
            <xsl:value-of select="*/zs:numberOfRecords"/>
          </p>
          <xsl:for-each select="//diag:diagnostic">
            <p lang="en"><xsl:value-of select="concat(diag:message, ' ', diag:details)"/></p>
          </xsl:for-each>
          <xsl:for-each select="*/zs:records/zs:record">
            <h2><xsl:value-of select="zs:recordPosition"/></h2>
            <dl><xsl:apply-templates select="zs:recordData/*"/></dl>
          </xsl:for-each>
        </main>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="marc:datafield | marc:controlfield" priority="1">
    <dt><xsl:value-of select="concat(@tag, ' ', @ind1, @ind2)"/></dt>
    <dd>
      <xsl:value-of select="self::marc:controlfield"/>
      <xsl:for-each select="marc:subfield">
        <xsl:value-of select="concat('$', @code, ' ', ., ' ')"/>
      </xsl:for-each>
    </dd>
  </xsl:template>

  <xsl:template match="*[not(*)]">
    <dt>
      <xsl:choose>
        <xsl:when test="@type = 'nationality' or local-name() = 'nationality'">국적 · Nationality</xsl:when>
        <xsl:when test="@type = 'dates' or @type = 'date'">연도 · Dates</xsl:when>
        <xsl:when test="local-name() = 'namePart'">이름 · Name</xsl:when>
        <xsl:when test="local-name() = 'title'">표제 · Title</xsl:when>
        <xsl:when test="local-name() = 'note'">주기 · Note</xsl:when>
        <xsl:when test="local-name() = 'recordIdentifier'">레코드 번호 · Record number</xsl:when>
        <xsl:otherwise><xsl:value-of select="local-name()"/></xsl:otherwise>
      </xsl:choose>
    </dt>
    <dd>
      <xsl:value-of select="."/>
      <xsl:if test="@lang or @script">
        <xsl:value-of select="concat(' (', normalize-space(concat(@lang, ' ', @script)), ')')"/>
      </xsl:if>
    </dd>
  </xsl:template>
</xsl:stylesheet>
