package io.mortar.client;

/** News from a volume. Later versions may add kinds. */
public interface VolumeEvent {
  /** The file or directory that it is about. */
  FileId file();
}
