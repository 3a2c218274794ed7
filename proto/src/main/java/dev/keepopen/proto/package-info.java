/**
 * The X Protocol's messages, generated from this module's {@code .proto} files. Each class holds
 * one protobuf package: {@code Mysqlx.Crud.Find} is {@link dev.keepopen.proto.MysqlxCrud.Find}.
 */
@NullMarked
package dev.keepopen.proto;

import org.jspecify.annotations.NullMarked;
