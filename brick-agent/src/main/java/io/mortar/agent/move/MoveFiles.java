package io.mortar.agent.move;

import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The small files that hold a brick's {@link MoveLog}. Every method blocks. */
public interface MoveFiles {
  /** If {@code durably}, the file is replaced at one stroke and survives a machine crash. */
  void write(String name, Bytes content, boolean durably) throws IOException;

  /** Nothing happens if there is no such file. */
  void delete(String name, boolean durably) throws IOException;

  /** Finishes the durable writes and deletions that a killed process had begun. */
  void sync() throws IOException;

  Optional<Bytes> read(String name) throws IOException;

  List<String> names() throws IOException;

  /** Where an administrator finds the file. */
  String locate(String name);
}
