<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.mortar</groupId>
    <artifactId>mortar</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>mortar-e2e</artifactId>
  <description>Tests on real processes.</description>

  <dependencies>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-protocol</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-client</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-brick-agent</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-glusterd</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-cli</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.5.1</version>
      <scope>test</scope>
    </dependency>
    <!-- With this and target/class-path, interop/java_client.py runs tests where Maven cannot. -->
    <dependency>
      <groupId>org.junit.platform</groupId>
      <artifactId>junit-platform-console</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>runtime-libraries</id>
            <phase>none</phase>
          </execution>
          <execution>
            <id>class-path</id>
            <phase>test-compile</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <outputFile>${project.build.directory}/class-path</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
