package io.mortar.agent.migration;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.ClientUid;

/** A client's connection to another brick, which sends its fops on to this one. */
final class RelayedSession extends Session {
  private final Session carrier;
  private final Relay relay;

  RelayedSession(ClientUid uid, Client client, Session carrier, Relay relay) {
    super(uid, client);
    this.relay = relay;
    this.carrier = carrier;
  }

  @Override
  public boolean isRelayed() {
    return true;
  }

  /**
   * A descriptor that has come back to where it was opened is that of the client's own connection.
   */
  @Override
  public boolean mayOwn(Descriptor descriptor) {
    return !descriptor.subvolume().equals(relay.self());
  }

  @Override
  public boolean isWritable() {
    return isOpen() && carrier.isWritable();
  }

  @Override
  public void send(Callback callback) {
    carrier.send(new Callback.Relayed(uid().toString(), relay.leaving().in(callback)));
  }

  /** The link serves other clients too; the brick at its other end fences this one as well. */
  @Override
  public void disconnect() {}

  @Override
  public ClientInfo.Connection describe() {
    return new ClientInfo.Connection(carrier.describe().address(), true, 0, 0, 0);
  }
}
