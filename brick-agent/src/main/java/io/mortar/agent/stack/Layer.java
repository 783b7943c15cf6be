package io.mortar.agent.stack;

import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * One translator of a brick's volfile. It forwards what it does not override.
 *
 * <p>Layers above {@code performance/io-threads} run on the brick's one thread, need no locks and
 * must not block. Those below it serve calls on many threads, and may. Every other method is called
 * on the brick's thread, on each layer, from the top down.
 */
public abstract class Layer implements Handler {
  protected final Handler below;

  protected Layer(Handler below) {
    this.below = below;
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    below.handle(call, done);
  }

  /** Called before the first call, and again whenever the volfile changes. */
  public void configure(Translator options) {}

  /** A client connected, perhaps after it was away. */
  public void sessionStarted(Session session) {}

  /** A descriptor whose session had ended belongs to this one now. */
  public void descriptorReclaimed(Session session, Descriptor descriptor) {}

  /** The hold on a relayed session is over, and the client is still here with its descriptors. */
  public void descriptorsUnclaimed(Client client) {}

  /** A session that refused callbacks takes them again. */
  public void sessionWritable(Session session) {}

  /** Fail the session's waiting calls with ENOTCONN. Its client's state stays. */
  public void sessionEnded(Session session) {}

  /**
   * Free all of the client's state, without journalling it. Much state goes in slices, through
   * {@link BrickContext#later}; the result completes when none is left.
   */
  public CompletableFuture<Void> clientGone(Client client) {
    return CompletableFuture.completedFuture(null);
  }

  /** The grace period after a machine crash is over. */
  public void graceEnded() {}

  /** What an administrator should see in {@code volume status}. */
  public List<String> warnings() {
    return List.of();
  }

  public void close() {}
}
