package io.mortar.glusterd.checkpoint;

/** Something that stayed where it was. For a directory, {@code move} names no real target. */
public record Failure(Move move, Kind kind, String reason) {
  public enum Kind {
    SKIPPED_FILE,
    FAILED_FILE,
    FAILED_DIRECTORY
  }

  public boolean skipped() {
    return kind == Kind.SKIPPED_FILE;
  }
}
