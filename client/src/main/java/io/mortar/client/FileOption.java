package io.mortar.client;

import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;

/** Options for {@link Volume#open}, beside those of {@link StandardOpenOption}. */
public sealed interface FileOption extends OpenOption {
  /** The open, and all that is done through it, breaks no lease with this id. */
  record Leaseholder(LeaseId id) implements FileOption {}

  /** The permission bits of a file that the open creates, in place of 0644. */
  record Permissions(int bits) implements FileOption {}

  /** Fails with EAGAIN rather than wait for a lease to be returned. The recall still starts. */
  record NonBlocking() implements FileOption {}
}
