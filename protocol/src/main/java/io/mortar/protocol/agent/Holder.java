package io.mortar.protocol.agent;

/** A client as an administrator knows it: its uuid, and its process's host and id. */
public record Holder(String client, String host, long pid) {}
