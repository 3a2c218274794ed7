// Writes over the X Protocol and reads over the classic one.
//
//   ./keepopen serve --root-password secret
//   cd examples/node && npm install && MYSQL_PWD=secret node shop.js [PORT X_PORT]
const mysqlx = require('@mysql/xdevapi');
const mysql = require('mysql2/promise');

const [port = 3306, xPort = 33060] = process.argv.slice(2).map(Number);
const account = { host: '127.0.0.1', user: 'root', password: process.env.MYSQL_PWD ?? '' };

async function main() {
  const x = await mysqlx.getSession({ ...account, port: xPort });
  await x.sql('CREATE DATABASE IF NOT EXISTS shop').execute();
  await x.sql('CREATE TABLE IF NOT EXISTS shop.fruit (name TEXT)').execute();
  await x.sql('INSERT INTO shop.fruit VALUES (?)').bind('quince').execute();
  await x.close();

  const classic = await mysql.createConnection({ ...account, port, database: 'shop' });
  const [rows] = await classic.query('SELECT name FROM fruit');
  console.log(rows);
  await classic.end();
}

main().catch(error => {
  console.error(error.message);
  process.exit(1);
});
