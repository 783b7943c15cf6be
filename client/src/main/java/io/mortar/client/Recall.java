package io.mortar.client;

import java.util.Optional;

/**
 * This client's leases on a file are wanted back. Somebody may be waiting, and a lease that is kept
 * past {@code features.lease-lock-recall-timeout} is lost.
 *
 * @param mayKeep the type that the holder may downgrade to, if any
 */
public record Recall(FileId file, Optional<LeaseType> mayKeep) implements VolumeEvent {}
