<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.capstan</groupId>
    <artifactId>bundles</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>dev.capstan.host.folder</artifactId>
  <name>Capstan :: image folder</name>
  <description>Imports the tape images that arrive in a folder.</description>

  <dependencies>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.support</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.engine</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.backstore.file</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
