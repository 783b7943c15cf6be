package io.mortar.agent.stack;

import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/** A call that waits, and where its reply goes. */
public record Parked(Call call, Consumer<Reply> done) {}
