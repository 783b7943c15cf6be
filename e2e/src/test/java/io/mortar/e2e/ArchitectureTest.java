package io.mortar.e2e;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CODE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.mortar");

  /** Whatever is named {@code ...Rules}, and the state machines and values that decide. */
  private static final List<String> RULES =
      List.of(
          ".*Rules",
          "agent.lease.(LeaseTable|LeaseIndex|Lease|Holdback|Effect)",
          "agent.lock.(LockTable|LockTree|LockSet|PosixLocks|PosixRanges|Range|WaitQueue)",
          "agent.upcall.(Interests|Events|Outbox|XattrFilter)",
          "agent.migration.(DirtyRanges|Departures)",
          "glusterd.layout..*",
          "glusterd.cluster.(Cluster|Change|Volume)",
          "glusterd.volfile.(BrickVolfile|ClientVolfile)",
          "protocol.dht..*",
          "client.internal.cache.(Lru|Races|Grants)",
          "client.internal.cache.names.(NameCache|Directory|Spellings|NameSet)",
          "client.internal.cache.attributes.(AttributeCache|Facts)",
          "client.internal.cache.data.(Extents|Pages|Backlog|Trust)",
          "client.internal.recovery.(Ledger|OwnerRanges)",
          "client.internal.distribute.Shares");

  @Test
  void modulesUseOnlyWhatTheirRowAllows() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("protocol")
        .definedBy("io.mortar.protocol..")
        .layer("client")
        .definedBy("io.mortar.client..")
        .layer("brick-agent")
        .definedBy("io.mortar.agent..")
        .layer("glusterd")
        .definedBy("io.mortar.glusterd..")
        .layer("cli")
        .definedBy("io.mortar.cli..")
        .whereLayer("protocol")
        .mayNotAccessAnyLayer()
        .whereLayer("client")
        .mayOnlyAccessLayers("protocol")
        .whereLayer("brick-agent")
        .mayOnlyAccessLayers("protocol")
        .whereLayer("glusterd")
        .mayOnlyAccessLayers("protocol")
        .whereLayer("cli")
        .mayOnlyAccessLayers("protocol", "client")
        .check(CODE);
  }

  @Test
  void theAgentsPackagesFormNoCycle() {
    slices().matching("io.mortar.agent.(*)..").should().beFreeOfCycles().check(CODE);
  }

  @Test
  void theClientsInternalsStayInside() {
    noClasses()
        .that()
        .resideOutsideOfPackage("io.mortar.client..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.mortar.client.internal..")
        .check(CODE);
  }

  @Test
  void theClientsApiShowsNoTypeOfTheProtocolOrOfItsInternals() {
    assertThat(
            CODE.stream()
                .filter(type -> type.getPackageName().matches("io.mortar.client(.nio)?"))
                .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC))
                .filter(
                    type ->
                        type.getEnclosingClass().stream()
                            .allMatch(outer -> outer.getModifiers().contains(JavaModifier.PUBLIC)))
                .flatMap(type -> type.getMembers().stream())
                .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                .flatMap(member -> member.getAllInvolvedRawTypes().stream())
                .map(JavaClass::getPackageName))
        .contains("io.mortar.client")
        .noneMatch(name -> name.matches("io.mortar.(protocol|client.internal).*"));
  }

  /** One check for each pattern, so that one which matches no class any more fails too. */
  @Test
  void rulesUseNeitherInputAndOutputNorClocks() {
    for (String rule : RULES) {
      noClasses()
          .that()
          .haveNameMatching("io.mortar." + rule + "(\\$.*)?")
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(
              "java.net..",
              "java.nio.channels..",
              "java.nio.file..",
              "java.sql..",
              "java.lang.foreign..",
              "io.netty..",
              "org.jdbi..",
              "org.slf4j..",
              "io.mortar.agent.disk..")
          .orShould()
          .dependOnClassesThat()
          .haveNameMatching(
              "java.io.(File|RandomAccess|Print).*|java.lang.Thread|java.time.(Clock|InstantSource)|.*\\.(BrickContext|RpcClient)")
          .orShould()
          .callMethod(System.class, "nanoTime")
          .orShould()
          .callMethod(System.class, "currentTimeMillis")
          .orShould()
          .callMethod(Instant.class, "now")
          .check(CODE);
    }
  }
}
