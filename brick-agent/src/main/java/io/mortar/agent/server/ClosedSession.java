package io.mortar.agent.server;

import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Clients;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.agent.ClientInfo;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.handshake.ClientUid;

/** Stands in for a connection that this process never had, such as one from before a restart. */
final class ClosedSession extends Session {
  private ClosedSession(ClientUid uid, Client client) {
    super(uid, client);
  }

  /** For the connection on which the descriptor was opened. */
  static Session of(Descriptor descriptor, Clients clients) {
    return of(descriptor.client(), descriptor.subvolume(), descriptor.graph(), clients);
  }

  static Session of(Client client, String subvolume, int graph, Clients clients) {
    var session =
        new ClosedSession(
            new ClientUid(
                client.uuid(), graph, client.holder().pid(), client.holder().host(), subvolume, 0),
            client);
    clients.detach(session);
    return session;
  }

  @Override
  public void send(Callback callback) {}

  @Override
  public void disconnect() {}

  @Override
  public ClientInfo.Connection describe() {
    return new ClientInfo.Connection("", false, 0, 0, 0);
  }
}
