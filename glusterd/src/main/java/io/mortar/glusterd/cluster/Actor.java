package io.mortar.glusterd.cluster;

/** On whose behalf the current thread changes things. */
public record Actor(String user, String address) {
  private static final Actor DAEMON = new Actor("mortard", "");
  private static final ScopedValue<Actor> CURRENT = ScopedValue.newInstance();

  static Actor current() {
    return CURRENT.orElse(DAEMON);
  }

  public <X extends Exception> void does(ScopedValue.CallableOp<Boolean, X> work) throws X {
    ScopedValue.where(CURRENT, this).call(work);
  }
}
