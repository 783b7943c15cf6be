package io.mortar.agent.migration;

import io.mortar.agent.peer.Greeting;
import io.mortar.agent.peer.RelayMessage;
import io.mortar.agent.server.ServerLayer;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.ReplyCodec;
import io.mortar.protocol.fop.Request;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The receiving end of a {@link Relay}: the sessions that one other brick carries here. */
public final class RelayedSessions {
  private final BrickContext brick;
  private final LayerStack stack;
  private final Sessions sessions;
  private final Session carrier;
  private final Relay relay;
  private final Map<ClientUid, RelayedSession> byUid = new HashMap<>();
  private final Map<String, RelayedSessions> links;
  private boolean superseded;

  public RelayedSessions(BrickContext brick, LayerStack stack, Sessions sessions, Session carrier) {
    this.brick = brick;
    this.stack = stack;
    this.sessions = sessions;
    this.carrier = carrier;
    relay = stack.layer(MigrationLayer.class).relay();
    links = stack.layer(MigrationLayer.class).inboundLinks();
  }

  /** The other brick has given its earlier connection up, though its end may not have come yet. */
  public void greeted(Greeting greeting) {
    RelayedSessions earlier = links.put(greeting.brick(), this);
    if (earlier != null && earlier != this) {
      earlier.superseded = true;
      earlier.carrier.disconnect();
    }
  }

  /** Its remaining messages must not run: their callers have been told that they failed. */
  public boolean isSuperseded() {
    return superseded;
  }

  /** Completes with the answer's content. */
  public CompletableFuture<Consumer<XdrWriter>> serve(RelayMessage message, Credential credential) {
    var answer = new CompletableFuture<Consumer<XdrWriter>>();
    switch (message) {
      case RelayMessage.Forward forward ->
          serve(
              forward,
              credential,
              reply ->
                  answer.complete(
                      out -> ReplyCodec.write(Procedure.of(forward.request().fop()), reply, out)));
      case RelayMessage.Attach attach -> {
        attach(attach);
        answer.complete(_ -> {});
      }
      case RelayMessage.Detach detach -> {
        detach(detach.uid(), detach.lost());
        answer.complete(_ -> {});
      }
    }
    return answer;
  }

  public void writable() {
    List.copyOf(byUid.values()).stream()
        .filter(Session::isOpen)
        .forEach(session -> stack.layers().forEach(layer -> layer.sessionWritable(session)));
  }

  public void closed() {
    links.values().remove(this);
    List.copyOf(byUid.keySet()).forEach(uid -> detach(uid, true));
  }

  private void serve(RelayMessage.Forward forward, Credential credential, Consumer<Reply> done) {
    Session session = forward.alive() ? session(forward.uid()) : ended(forward.uid());
    if (session == null) {
      done.accept(Reply.error(Errno.ENOTCONN));
      return;
    }

    Request request = relay.arriving().in(forward.request());
    stack
        .layer(ServerLayer.class)
        .handle(
            new Call(session, credential, request.fop(), request.xdata(), null),
            forward.descriptor(),
            reply -> done.accept(relay.leaving().in(reply)));
  }

  private void attach(RelayMessage.Attach attach) {
    Session session = session(attach.uid());
    if (session != null) {
      attach.descriptors().stream()
          .map(brick.descriptors()::find)
          .filter(Objects::nonNull)
          .forEach(descriptor -> sessions.owners().takeOver(session, descriptor));
    }
  }

  private void detach(ClientUid uid, boolean lost) {
    RelayedSession session = byUid.remove(uid);
    if (session != null && lost) {
      sessions.lose(session);
    } else if (session != null) {
      sessions.end(session);
    }
  }

  private @Nullable Session session(ClientUid uid) {
    if (sessions.isFenced(uid.context())) {
      return null;
    }
    RelayedSession session = byUid.get(uid);
    if (session == null || !session.isOpen()) {
      session = new RelayedSession(uid, brick.clients().of(uid), carrier, relay);
      byUid.put(uid, session);
      sessions.start(session);
    }
    return session;
  }

  private @Nullable Session ended(ClientUid uid) {
    Client client = brick.clients().find(uid.context());
    if (client == null) {
      return null;
    }
    var session = new RelayedSession(uid, client, carrier, relay);
    brick.clients().detach(session);
    return session;
  }
}
