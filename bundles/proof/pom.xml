<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.capstan</groupId>
    <artifactId>bundles</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../pom.xml</relativePath>
  </parent>
  <artifactId>dev.capstan.proof</artifactId>
  <name>Capstan :: Proof</name>
  <description>The crash harness, the simulation and the fuzzers, on the real engine and backstores.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
  </properties>

  <dependencies>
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
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.backstore.tape</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.sdk.testkit</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.capstan</groupId>
      <artifactId>dev.capstan.engine</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer</artifactId>
      <version>0.30.0</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>interop</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-surefire-plugin</artifactId>
            <executions>
              <execution>
                <id>postgresql</id>
                <goals>
                  <goal>test</goal>
                </goals>
                <configuration>
                  <includes>**/SimulationTest.java, **/ConcurrencyTest.java</includes>
                  <reportNameSuffix>postgresql</reportNameSuffix>
                  <systemPropertyVariables>
                    <catalog>postgresql</catalog>
                  </systemPropertyVariables>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
