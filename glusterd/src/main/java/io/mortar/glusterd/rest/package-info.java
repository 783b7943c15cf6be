/** The HTTP server: tokens, JSON in and out, and which service answers which route. */
@NullMarked
package io.mortar.glusterd.rest;

import org.jspecify.annotations.NullMarked;
