<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.capstan</groupId>
    <artifactId>bundles</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>dev.capstan.host.iscsi</artifactId>
  <name>Capstan :: iSCSI host interface</name>
  <description>Libraries as iSCSI targets, with SCSI tape drives and a changer.</description>

  <dependencies>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.support</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport</artifactId>
      <version>${netty.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.karaf.shell</groupId>
      <artifactId>org.apache.karaf.shell.core</artifactId>
      <scope>provided</scope>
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
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer</artifactId>
      <version>0.30.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <!-- The server's own, of which the memory for transfers is a part. -->
          <argLine>${brief.options} -Xmx1g</argLine>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
