/** The X client against Keepopen, and against MySQL 8.0.15 as a real old server. */
package dev.keepopen.server.xclient;
