<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.mortar</groupId>
    <artifactId>mortar</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>mortar-brick-agent</artifactId>
  <description>mortar-agent: serves volfiles and bricks, and moves files.</description>

  <dependencies>
    <dependency>
      <groupId>io.mortar</groupId>
      <artifactId>mortar-protocol</artifactId>
    </dependency>
    <!-- For xxHash, which names the gfid2path xattrs. -->
    <dependency>
      <groupId>at.yawk.lz4</groupId>
      <artifactId>lz4-java</artifactId>
      <version>1.14.1</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer-junit</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <!-- For the simulator's threads; see Fibers. -->
          <argLine>${test.jvm} --add-opens java.base/java.lang=ALL-UNNAMED -Djdk.trackAllThreads=false</argLine>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
