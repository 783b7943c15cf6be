package io.mortar.agent.simulation;

import io.netty.channel.AbstractEventLoop;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelPromise;
import io.netty.util.concurrent.DefaultPromise;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.concurrent.Delayed;
import java.util.concurrent.TimeUnit;

/** A process's event loop. It ends only with the process. */
final class SimLoop extends AbstractEventLoop {
  private final Scheduler scheduler;
  private final SimProcess process;

  SimLoop(Scheduler scheduler, SimProcess process) {
    this.scheduler = scheduler;
    this.process = process;
  }

  @Override
  public void execute(Runnable task) {
    process.after(0, task);
  }

  @Override
  public ScheduledFuture<?> schedule(Runnable task, long delay, TimeUnit unit) {
    return new Timer(unit.toMicros(delay), task);
  }

  @Override
  public boolean inEventLoop(Thread thread) {
    return scheduler.current() == process;
  }

  @Override
  public ChannelFuture register(Channel channel) {
    return register(new DefaultChannelPromise(channel, this));
  }

  @Override
  public ChannelFuture register(ChannelPromise promise) {
    promise.channel().unsafe().register(this, promise);
    return promise;
  }

  @Deprecated
  @Override
  public ChannelFuture register(Channel channel, ChannelPromise promise) {
    return register(promise);
  }

  @Override
  public boolean isShuttingDown() {
    return false;
  }

  @Override
  public boolean isShutdown() {
    return false;
  }

  @Override
  public boolean isTerminated() {
    return false;
  }

  @Override
  public boolean awaitTermination(long timeout, TimeUnit unit) {
    return false;
  }

  @Override
  public Future<?> terminationFuture() {
    return newPromise();
  }

  @Override
  public Future<?> shutdownGracefully(long quietPeriod, long timeout, TimeUnit unit) {
    throw new UnsupportedOperationException();
  }

  @Deprecated
  @Override
  public void shutdown() {
    throw new UnsupportedOperationException();
  }

  private final class Timer extends DefaultPromise<Void> implements ScheduledFuture<Void> {
    private final long due;
    private final Scheduler.Event event;

    Timer(long delay, Runnable task) {
      super(SimLoop.this);
      due = scheduler.now() + delay;
      event = process.after(delay, task);
    }

    @Override
    public boolean cancel(boolean interrupt) {
      event.cancel();
      return true;
    }

    @Override
    public long getDelay(TimeUnit unit) {
      return unit.convert(due - scheduler.now(), TimeUnit.MICROSECONDS);
    }

    @Override
    public int compareTo(Delayed other) {
      return Long.compare(getDelay(TimeUnit.MICROSECONDS), other.getDelay(TimeUnit.MICROSECONDS));
    }
  }
}
