package io.mortar.agent.stack;

import io.mortar.protocol.PooledPayload;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.ClientUid;
import java.util.List;

/** One connection of a client to this brick: its own, or one that another brick relays. */
public abstract class Session {
  private final ClientUid uid;
  private final Client client;
  private boolean open = true;
  private boolean lost;
  private boolean used;

  protected Session(ClientUid uid, Client client) {
    this.uid = uid;
    this.client = client;
  }

  public final ClientUid uid() {
    return uid;
  }

  public final Client client() {
    return client;
  }

  public final boolean isOpen() {
    return open;
  }

  /** Whether it ended through trouble on the way, and not because the client left. */
  public final boolean isLost() {
    return lost;
  }

  public final void markLost() {
    lost = true;
  }

  /** Whether it has carried a fop that a stock client sends only through a graph that is up. */
  public final boolean isUsed() {
    return used;
  }

  public final void markUsed() {
    used = true;
  }

  /** Whether it showed the cluster token: the daemon or a brick, acting for itself. */
  public boolean isTrusted() {
    return false;
  }

  /**
   * Whether a lookup that shows a file's new brick would cut the client off from its descriptors.
   */
  public boolean needsPins() {
    return true;
  }

  /** Whether the client keeps account of its locks and leases, and can be told of a loss. */
  public boolean replays() {
    return false;
  }

  /** Whether it gives the buffer back if a read is answered with a {@link PooledPayload}. */
  public boolean takesPooledPayloads() {
    return false;
  }

  /** The subvolumes of this brick's set in the client's volfile; empty if it has not said. */
  public List<String> replicas() {
    return List.of();
  }

  public boolean isRelayed() {
    return false;
  }

  /** Whether it may take over one of its client's descriptors that no open session has. */
  public boolean mayOwn(Descriptor descriptor) {
    return true;
  }

  /**
   * False while the peer is not reading; callbacks should then wait for {@link
   * Layer#sessionWritable}.
   */
  public boolean isWritable() {
    return open;
  }

  /** Never blocks. */
  public abstract void send(Callback callback);

  /** Breaks the connection. */
  public abstract void disconnect();

  public abstract ClientInfo.Connection describe();

  final void markEnded() {
    open = false;
  }
}
