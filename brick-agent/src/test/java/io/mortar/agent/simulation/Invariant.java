package io.mortar.agent.simulation;

/** What must hold in every run. */
enum Invariant {
  NO_CONFLICTING_HOLDERS,
  ONE_AUTHORITATIVE_COPY,
  NO_WRITE_LOST,
  NO_STATE_LOST,
  EVERY_REQUEST_ANSWERED,
  EVERY_CACHE_TOLD,
  NOTHING_LEFT_BEHIND,
  NO_EXCEPTION
}
