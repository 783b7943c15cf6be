package io.mortar.client;

/** A registered listener. */
public interface Subscription extends AutoCloseable {
  /** Removes the listener. An event that is being delivered may still reach it. */
  @Override
  void close();
}
