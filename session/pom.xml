<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.keepopen</groupId>
    <artifactId>keepopen-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>keepopen-session</artifactId>
  <description>The session engine that every protocol feeds. It knows no wire format.</description>

  <dependencies>
    <dependency>
      <groupId>dev.keepopen</groupId>
      <artifactId>keepopen-api</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keepopen</groupId>
      <artifactId>keepopen-sql</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.keepopen</groupId>
      <artifactId>keepopen-test-support</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
