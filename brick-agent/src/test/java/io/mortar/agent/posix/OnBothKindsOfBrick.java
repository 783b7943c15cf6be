package io.mortar.agent.posix;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs a class's tests on a brick made without root, and as root also on one made with it. */
@ParameterizedClass
@MethodSource("io.mortar.agent.posix.TestBrick#privileges")
abstract class OnBothKindsOfBrick {
  @Parameter Privilege privilege;
  @TempDir Path temporary;
  TestBrick brick;

  @BeforeEach
  void openBrick() {
    brick = new TestBrick(temporary.resolve("brick"), privilege);
  }

  @AfterEach
  void closeBrick() throws IOException {
    brick.close();
    assertThat(brick.directory.resolve(".glusterfs/drafts")).isEmptyDirectory();
    assertThat(openUnder(temporary.toRealPath())).as("descriptors left open").isEmpty();
  }

  static List<Path> openUnder(Path directory) throws IOException {
    List<Path> open = new ArrayList<>();
    try (var descriptors = Files.newDirectoryStream(Path.of("/proc/self/fd"))) {
      for (Path descriptor : descriptors) {
        try {
          open.add(Files.readSymbolicLink(descriptor));
        } catch (NoSuchFileException _) {
          // Another thread closed it.
        }
      }
    }
    return open.stream().filter(path -> path.startsWith(directory)).toList();
  }
}
