package io.mortar.agent.threads;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.FakeBrick;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import io.netty.channel.DefaultEventLoop;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class IoThreadsLayerTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private final BrickThreads threads = new BrickThreads("test", new DefaultEventLoop());

  @AfterEach
  void stop() {
    threads.refuseDiskWork();
    threads.loop().shutdownGracefully(0, 0, TimeUnit.SECONDS);
  }

  @Test
  void aReadThatGetsNoBufferIsAnsweredAndLeavesItsFileIdle() {
    var layer = new IoThreadsLayer((_, _) -> allocate(), threads);
    var read = new Fop.Read(Gfid.ROOT, Fop.ANONYMOUS_FD, 0, 1, 0);
    var call = new Call(new FakeBrick().connect("a"), Credential.ROOT, read, Dict.EMPTY, null);
    var reply = new CompletableFuture<Reply>();

    threads.run(() -> layer.handle(call, reply::complete));

    assertThat(reply).succeedsWithin(PATIENCE).isEqualTo(Reply.error(Errno.ENOMEM));
    assertThat(threads.call(() -> layer.whenIdle(Gfid.ROOT))).isDone();
  }

  @Test
  void otherDiskWorkThatGetsNoBufferFails() {
    assertThat(threads.onDisk(IoThreadsLayerTest::allocate).exceptionally(Throwable::getMessage))
        .succeedsWithin(PATIENCE)
        .isEqualTo("no buffer");
  }

  private static String allocate() {
    throw new OutOfMemoryError("no buffer");
  }
}
