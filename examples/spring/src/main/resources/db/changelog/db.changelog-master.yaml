databaseChangeLog:
  - changeSet:
      id: suppliers
      author: shop
      dbms: mysql
      changes:
        - createTable:
            tableName: supplier
            columns:
              - column: {name: id, type: BIGINT, constraints: {primaryKey: true}}
              - column: {name: address, type: JSON}
        - sql:
            sql: CREATE INDEX supplier_city ON supplier ((CAST(address->>'$.city' AS CHAR(40))))
  - changeSet:
      id: first-supplier
      author: shop
      dbms: mysql
      preConditions:
        - columnExists: {tableName: supplier, columnName: address}
        - indexExists: {tableName: supplier, indexName: supplier_city}
      changes:
        - sql:
            sql: >
              INSERT INTO supplier VALUES (1, '{"city": "Ghent"}')
