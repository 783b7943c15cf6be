package io.mortar.protocol.fop;

/** A fop with its extra data. */
public record Request(Fop fop, Dict xdata) {}
