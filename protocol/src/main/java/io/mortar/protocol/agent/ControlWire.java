package io.mortar.protocol.agent;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.security.MessageDigest;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The one procedure of the control program: token, request kind, JSON and term in; JSON or a
 * refusal out.
 */
public final class ControlWire {
  public static final int PROCEDURE = 1;

  /** The term of a daemon that does not lead, and may only ask questions. */
  public static final long NO_TERM = -1;

  private static final Map<String, Class<?>> KINDS =
      Stream.of(AgentRequest.class.getPermittedSubclasses())
          .collect(Collectors.toUnmodifiableMap(Class::getSimpleName, kind -> kind));

  private ControlWire() {}

  /** A request, and the term of the daemon that sent it. */
  public record Received(AgentRequest<?> request, long term) {}

  /** Fails with {@link AgentRefusal} if the agent declines, or an IOException if the link does. */
  public static <R> CompletableFuture<R> send(
      RpcClient rpc, String token, long term, AgentRequest<R> request) {
    record Answer(boolean accepted, Bytes content) {}
    return rpc.call(
            Program.CONTROL,
            PROCEDURE,
            Credential.ROOT,
            out ->
                out.utf8(token)
                    .utf8(request.getClass().getSimpleName())
                    .opaque(Bytes.wrap(Json.write(request)))
                    .int64(term),
            in -> new Answer(in.bool(), in.opaque()))
        .thenApply(
            answer -> {
              if (!answer.accepted()) {
                throw new AgentRefusal(answer.content().utf8());
              }
              return Json.read(answer.content().array(), request.answerType());
            });
  }

  /** Checks the token before it parses anything. */
  public static Received readRequest(XdrReader in, String token) {
    if (!MessageDigest.isEqual(Bytes.utf8(token).array(), in.opaque().array())) {
      throw new AgentRefusal(
          "The agent does not accept this cluster token. Give every node the same cluster.token.");
    }
    Bytes name = in.opaque();
    Class<?> kind = KINDS.get(name.utf8());
    if (kind == null) {
      throw new AgentRefusal(
          "The agent does not know the request " + name + ". Upgrade it to the daemon's version.");
    }
    var request = (AgentRequest<?>) Json.read(in.opaque().array(), kind);
    // Earlier releases send no term.
    return new Received(request, in.remaining() == 0 ? 0 : in.int64());
  }

  public static void writeAnswer(Object answer, XdrWriter out) {
    out.bool(true).opaque(Bytes.wrap(Json.write(answer)));
  }

  public static void writeRefusal(String message, XdrWriter out) {
    out.bool(false).utf8(message);
  }
}
