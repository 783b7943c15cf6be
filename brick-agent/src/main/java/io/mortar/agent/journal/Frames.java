package io.mortar.agent.journal;

import io.mortar.protocol.Bytes;
import java.io.IOException;
import java.util.function.Consumer;

/** Where a {@link Journal} keeps its frames: in order, in numbered segments. */
public interface Frames extends AutoCloseable {
  /** Gives every whole frame, in order. False if it had to stop at a damaged one. */
  boolean read(Consumer<Bytes> frames) throws IOException;

  /** The frame survives the process, but only a {@link #sync} makes it survive the machine. */
  void append(Bytes frame) throws IOException;

  long bytesAppended();

  /** Makes the next frame the first of a new segment. Returns the last one's number, or 0. */
  long cut();

  /** Deletes the segments up to and including this one. */
  void deleteUpTo(long segment) throws IOException;

  void sync() throws IOException;

  /** Lets go of the last segment, so that deleting it frees its room. Appending may go on. */
  @Override
  void close();
}
