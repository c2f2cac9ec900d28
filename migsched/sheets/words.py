"""Lists the words that sheets use, in English, German, French, Spanish, Italian, Chinese and Japanese.

`*` stands for any letters. Letter case and accents do not count.
"""

from migsched.sheets.matching import Words

# Ids, by preference.
ID = Words("id")
JOB = Words("job, lavoro, trabajo, ジョブ")
ORDER = Words(
    "order, auftrag, auftrags, commande, ordre, orden, pedido, ordine, commessa, 订单, 訂單, 作业单, 注文, 受注, 製造,"
    "オーダー, オーダ"
)
PRODUCTION_ORDER = Words(
    "production order, prod order, manufacturing order, mfg order, shop order, process order, mo, fertigungsauftrag,"
    "fertigungsauftrags, produktionsauftrag, fa, of, ordre de fabrication, orden de fabricacion, orden de produccion,"
    "ordine di produzione, odp, 生产订单, 工单, 制造订单, 製造指図, 指図, 製造オーダー, 製番"
)
WORK_ORDER = Words("work order, workorder, wo, arbeitsauftrag, ordre de travail, orden de trabajo, ordine di lavoro")
NUMBER = Words("id, no, nr, n, num, number, nummer, numero, code, ref, reference, 号, 编号, 番号")

# The other roles of a job's columns.
ASSEMBLY = Words(
    "assembly, assy, asm, assemble, assembling, montage, endmontage, zusammenbau, assemblage, montaje, ensamblaje,"
    "ensamble, ensamblado, montaggio, assemblaggio, 装配, 组装, 总装, 組裝, 組立, 組立て, 組み立て, 組付"
)
FINAL = Words("final, finale, end, 最終, 最终")
FAMILY = Words(
    "family, setup family, product family, setup group, familie, rustfamilie, rustgruppe, produktfamilie, famille,"
    "famille de produits, familia, famiglia, 产品族, 产品系列, 系列, 品種, ファミリー, 製品群"
)
RELEASE = Words(
    "release, release date, release time, release at, earliest start, earliest start date, not before, freigabe,"
    "freigabedatum, freigabetermin, fruhester start, lancement, date de lancement, debut au plus tot, liberacion,"
    "fecha de liberacion, rilascio, data di rilascio, data rilascio, 下达日期, 最早开始, 着手可能日, 投入日"
)
DUE = Words(
    "due, due date, duedate, due at, due by, due on, date due, due time, deadline, delivery, delivery date,"
    "ship by, deliver by, need by, needed by, required by, finish by, complete by, want date, requested date,"
    "requested delivery date, promise date, target date, shipping date, dispatch date, wunschtermin, bedarfstermin,"
    "required date, need date, promised date, ship date, basic finish date, expected delivery date, termin,"
    "liefertermin, lieferdatum, endtermin, eckendtermin, fallig, fallig am, falligkeit, falligkeitsdatum, echeance,"
    "date d echeance, date limite, date de livraison, delai, entrega, fecha de entrega, fecha entrega, fecha limite,"
    "vencimiento, scadenza, consegna, data di consegna, data consegna, data di scadenza, 交期, 交货期, 交货日期,"
    "截止日期, 納期, 期限"
)
WEIGHT = Words("weight, importance, gewichtung, ponderation, poids de priorite, importancia, importanza, 权重, 重み")
MASS = Words("weight")  # the one among those words that may also mean kilograms
PRIORITY = Words("priority, prio, prioritat, priorite, prioridad, priorita, 优先级, 優先度")
FACTORIES = Words("factory, factories, eligible factory, eligible factories, allowed factory, allowed factories")
SITE = Words(
    "site, sites, plant, plants, werk, werke, standort, fabrik, usine, usines, planta, fabrica, stabilimento, 工厂,"
    "工場, 拠点"
)
QUANTITY = Words(
    "qty, quantity, pieces, pcs, units, lot size, batch size, *menge, stuckzahl, stuck, anzahl, losgrosse, quantite,"
    "qte, cantidad, cant, piezas, unidades, quantita, qta, pezzi, 数量, 个数, 件数, 個数, 台数"
)
BASE = Words("base, basis*")
MADE = Words(
    "done, completed, complete, finished, produced, manufactured, made, good, yield,"
    "gut*, ruckgemeldet*, ruckmelde*, fertig,"
    "gefertigt*, produite, realisee, fabriquee, producida, fabricada, terminada, prodotta, 完成, 完工, 良品, 実績"
)
NOT_TO_MAKE = Words("scrap, scrapped, confirmed, delivered, shipped, stock, ausschuss*, min, max") | BASE | MADE

# A row for each operation.
RESOURCE = Words(
    "machine, machines, resource, work center, work centre, workcenter, workcentre, work ctr, workstation,"
    "work station, machine center, setup matrix, arbeitsplatz, arbpl, maschine, ressource, poste, poste de charge,"
    "poste de travail, centre de charge, maquina, recurso, centro de trabajo, puesto de trabajo, macchina, risorsa,"
    "centro di lavoro, 工作中心, 设备, 机器, 作業区, 設備, 機械"
)
RESOURCES = RESOURCE | Words("work centers, work centres, workcenters, resources, maschinen, maquinas, macchine")
RESOURCE_COMPOUND = Words("*maschine, *maschinen, *arbeitsplatz")
CAPACITY = Words("capacity, kapazitat, capacite, capacidad, 台数")
ITEM = Words(
    "item, material, part, article, product, sku, artikel, teil, teile, produkt, erzeugnis, produit, articulo,"
    "producto, articolo, prodotto, 物料, 产品, 品目, 製品, 品番"
)
OPERATION = Words(
    "operation, operations, op, activity, step, process, task, vorgang, vorgangs, arbeitsgang, ag, etape, operacion,"
    "operazione, fase, 工序, 工程, 作業"
)
SEQUENCE = Words(
    "seq, sequence, pos, position, oper, opr, opn, opseq, oprseq, stage, phase, folge, reihenfolge, arbeitsfolge, afo,"
    "avo, vrg, schritt, arbeitsschritt, secuencia, paso, etapa, sequenza, 顺序, 順序, 工順, 工步"
)
ROUTE = Words(
    "routing, routings, route, routes, recipe, arbeitsplan, arbeitsplane, gamme, gammes, ruta, rutas, ciclo, cicli,"
    "工艺路线, 工艺, 工順表"
)
ROUTING = ROUTE | Words("work, line, act")
ORDER_LINE = Words("line, order line, pos, position, row, ligne, linea, riga, 行, 明細")
LOCATION = Words("location, station, line, cell, department, dept, linie, ligne, linea")  # in place of a work center
POSITION_OR_CODE = Words("pos, position, id, code")  # may number an order's items, or a catalogue of operations
ALTERNATIVE = Words(
    "alternativ*, alternate*, alt, backup, eligible, ausweich*, ersatz*, remplacement, 替代, 备选, 代替"
)
PREDECESSOR = Words(
    "predecessor*, pred, preds, preceding, previous op*, precedence,"
    " prerequisite*, depends on, dependency, dependencies, waits for,"
    "vorganger*, predecesseur*, antecedent*, predecesor*, precedente, 紧前, 前置订单, 前置工序, 先行"
)
AFTER_ALONE = Words("after, nach, apres, despues de, dopo")
SUCCESSOR = Words(
    "successor*, parent, feeds, superior, ubergeordnet*, nachfolger*, successeur*, sucesor*, padre, 上级, 父, 親, 後続"
)
OTHER_ORDER_OF_WORK = ALTERNATIVE | PREDECESSOR | SUCCESSOR  # columns that say more of a route than its numbers do
TOOL = Words(
    "tool, tools, tooling, mould, moulds, mold, molds, die, dies, fixture, fixtures, jig, jigs, werkzeug, werkzeuge,"
    "vorrichtung, outil, outils, outillage, moule, herramienta, molde, utensile, stampo, 模具, 工装, 金型, 治具"
)
SETTER = Words("setter, setters, einrichter, regleur, 调机员")
CREW = SETTER | Words(
    "crew, crews, labor, labour, operator, operators, skill, skills, staff, personal, bediener, operateur, operario,"
    "operatore, 人员, 作業者"
)
NEEDS = Words("needs, requires, benotigt")
WAIT = Words(  # time in which a part holds no machine
    "wait, waiting, dry, drying, cure, curing, cool, cooling, cool down, cooldown, resting, settling, move, moving,"
    "transport, transit, lag, post op, post operation, warte, warten, liege, trocken, trocknen, trocknung,"
    "trocknungs, abkuhl*, aushart*, ubergangs, attente, sechage, refroidissement, espera, secado, attesa, asciugatura,"
    "等待, 干燥, 冷却, 后置, 待ち, 乾燥"
)
ACTUAL = Words("actual, act, real, ist, reel, reelle, effettivo, effettiva, 实际, 実績")
STARTED = Words("started, begun, begonnen, gestartet, istbeginn, iststart, commence, iniciado, iniziato")
ENDED = Words("finished, ended, completed, beendet, istende, terminado, finito")
REMAINING = Words("remaining, left, rest, restzeit, restant, restante, residuo, 剩余, 残")
CURRENT = Words("current, next, aktueller, nachster, en cours, actual, corrente, 当前, 現在, 次")
FINISHING = Words(  # work on what has been assembled
    "pack*, test*, inspect*, qa, qc, ship*, dispatch, verpack*, *prufung, prufen, versand, emballage, controle, essai,"
    "embalaje, empaque, prueba, imballaggio, collaudo, 包装, 检验, 测试, 梱包, 検査, 出荷"
)
DESCRIPTION = Words(
    "description, text, short text, name, *text, bezeichnung, libelle, descripcion, descrizione, 名称, 名"
)

# Times.
TIME = Words(
    "time, times, duration, run, runtime, processing, expected, planned, standard, std, zeit, zeiten, dauer, laufzeit,"
    "bearbeitung, bearbeitungszeit, vorgabezeit, sollzeit, temps, duree, prevue, operatoire, tiempo, tiempos,"
    "duracion, proceso, tempo, tempi, durata, lavorazione, 加工时间, 时间, 工时, 加工時間, 所要時間, 時間, 工数"
)
RUN = Words("run, runtime")
SETUP = Words(
    "setup, setups, set up, set ups, changeover, changeovers, change over, change overs, rusten, rust, umrust*,"
    "rustzeit*, rustdauer, rustmatri*, rusttabelle*, ruest*, tr, s u,"
    "reglage, reglages, changement, preparation, preparacion, cambio, cambios, attrezzaggio, 换型, 换模, 准备,"
    "前置,"
    "段取り, 段取"
)
VAGUE_SETUP = Words("preparation, preparacion, rust, tr, s u, 准备, 前置")  # may as well be a machine
# The small words between two others, as in "temps de réglage".
LINK = Words("de, d, du, di, del, of, for, on, fur, pour, para, の")
PER = Words("per, pro, je, par, por, al, a, 每")
PIECE = Words(
    "pc, pcs, piece, pieces, unit, units, part, parts, item, ea, each, stuck, stk, st, teil, pce, unite, u, pieza, ud,"
    "unidad, pz, pezzo, unita, 件, 个, 個, 台"
)
PIECE_TIME = Words(
    "each, unit time*, piece time*, cycle time*, stuckzeit*, taktzeit*, zykluszeit*, te, unitaire*, temps de cycle,"
    "unitario*, tiempo de ciclo, tempo ciclo, 单件, 個当たり, 個あたり, サイクルタイム"
)
WHOLE_ORDER = Words("order, job, lot, batch, auftrag, los, commande, of, orden, lote, ordine, lotto")
UNIT = Words("unit, units, uom, un, me, ze, um, *einheit, unite, unidad, unita, 单位, 単位")
IN = Words("in, en, 单位, 単位")
UNITS = {
    "seconds": Words(
        "s, sec, secs, second, seconds, sek, sekunde, sekunden, seconde, secondes, seg, segundos, secondi, 秒"
    ),
    "minutes": Words(
        "m, min, mins, mn, minute, minutes, minuten, minuto, minutos, minuti, mm ss, m ss, 分, 分钟, 分鐘, 分間"
    ),
    "hours": Words(
        "h, hr, hrs, hour, hours, hur, std, stunde, stunden, heure, heures, hora, horas, ora, ore, h mm, hh mm, 小时,"
        "小時, 時間"
    ),
    "days": Words("d, day, days, tag, tage, tagen, jour, jours, dia, dias, giorno, giorni, gg, 天, 日"),
}
PLAIN_UNIT = Words("hours, hrs, stunden, heures, horas, minutes, minuten, minutos, minuti, seconds, secs, sekunden")
UNIT_OR_WORD = Words("std, ore, hour, hr")  # "std" is also "standard", and "ore" an English word
FIGURES = Words("figures, values, numbers, angaben, werte, valeurs, valores, valori")
OTHER_UNIT = Words(
    "kg, g, t, lb, lbs, mm, cm, l, ml, inch, ft, eur, usd, gbp, chf, jpy, cny, rmb, pcs, stk, stuck, ea, kw, kwh, c,"
    "rpm, litres, liters, 件, 个, 個, 元, 円"
)
BRACKETED_UNIT = OTHER_UNIT | Words("m2, m3, bar, pc, pieces, parts, units")  # outside brackets, these may be names

# What a column of numbers is named for: a machine or its work, or something else.
PLACE = Words(  # alone, its numbers say which; with another word, it is a machine
    "m, pm, mc, machine, line, station, cell, op, stage, step, center, centre, shop, area, group, tool, dept,"
    "department, maschine, linie, anlage, ligne, linea, maquina, macchina"
)
WORK = Words(
    "paint*, press, presses, pressing, weld*, saw, saws, sawing, cut, cutter, cutting, drill*, mill, milling, lathe,"
    "turn, turning, grind*, bend*, punch*, stamp, stamping, laser*, cnc, machining, mold*, mould*, casting, forg*,"
    "coat, coating, powder, plating, polish*, sand, sanding, oven, furnace, kiln, dry, dryer, drying, cure, curing,"
    "heat*, wash*, clean*, print, printer, printing, sew, sewing, glue, gluing, mix, mixer, mixing, fill, filler,"
    "filling, pack, packing, packaging, test, testing, inspection, qa, qc, solder*, smt, wiring, winding, extru*,"
    "injection, forming, router, robot, deburr*, finishing, upholstery, lack, lackier*, presse, pressen, schweiss*,"
    "sage, sagen, fras*, dreh*, bohr*, stanz*, bieg*, kanten, schleif*, zuschnitt, ofen, peinture, soudure, soudage,"
    "decoupe, usinage, pliage, percage, tournage, fraisage, pintura, prensa, prensado, soldadura, corte, torno,"
    "mecanizado, plegado, vernici*, pressa, stampaggio, saldatura, taglio, tornitura, fresatura, piegatura, 喷漆,"
    "喷涂, 涂装, 冲压, 焊接, 切割, 注塑, 折弯, 机加, 塗装, プレス, 溶接, 切断, 切削, 成形, 研磨, 曲げ"
)
NOT_A_KIND = Words(  # a name that begins so, such as "cost of painting", is no machine's
    "cost, price, qty, quantity, no, number, cout, prix, coste, costo, precio, prezzo, code, codigo, codice"
)
# In a header above machines, or in a time's own, these say that it is not the time to plan with.
NOT_PLANNED_TIME = NOT_A_KIND | QUANTITY | Words("actual, ist, costs, *kosten, weight, scrap")
OTHER_NUMBER = Words(
    "amount, count, days, weeks, lines, items, parts, lots, batches, orders, net, gross, freight, fee, charges,"
    "commission, currency, ytd, forecast, target, quota, threshold, tolerance, density, pressure, voltage, power,"
    "distance, layers, holes, sheets, copies, rolls, grade, urgency, severity, flag, abc, moq, oee, kpi, headcount,"
    "employee, buyer, owner, user, rep, dock, route, zone, division, ledger, tariff, op no, step no, price, cost,"
    "costs, value, revenue, sales, margin, profit, discount, tax, vat, rate, budget, penalty, weight, mass, length,"
    "width, height, depth, thickness, diameter, size, gauge, volume, pallet, pallets, boxes, carton, cartons,"
    "week, wk, cw, month, year, quarter, period, day, date, age, due, deadline, sku, article, item,"
    "product, model, variant, type, class, category, customer, client, vendor, supplier, account, project,"
    "contract, invoice, po, so, wbs, bom, revision, rev, version, lot, serial, ean, gtin, upc, barcode, zip,"
    "postcode, phone, code, id, no, nr, number, ref, reference, key, pos, position, seq, sequence, row, index, rank,"
    "level, status, state, shift, stock, inventory, on hand, demand, backlog, balance, scrap, yield, efficiency,"
    "progress, percent, complete, score, rating, factor, temperature, temp, speed, capacity, operator, operators,"
    "workers, crew, people, planner, controller, warehouse, location, bin, store, company, region, colour, color, ral,"
    "cavities, lead, leadtime, wait, queue, transport, slack, delay, late, buffer, actual, remaining, *nummer, *preis,"
    "*kosten, *wert, *gewicht, umsatz, lange, breite, hohe, dicke, starke, kw, woche, monat, jahr, *datum, artikel,"
    "kunde, charge, *bestand, *zahl, paletten, farbe, lager*, kostenstelle, durchlaufzeit, liegezeit, ist, prix,"
    "cout, montant, valeur, poids, longueur, largeur, hauteur, epaisseur, semaine, annee, numero, palettes, precio,"
    "coste, costo, importe, valor, peso, largo, ancho, semana, ano, fecha, articulo, cliente, codigo, lote,"
    "prezzo, importo, valore, lunghezza, larghezza, altezza, settimana, anno, articolo, codice, lotto, 价格,"
    "单价, 金额, 成本, 重量, 长度, 宽度, 高度, 厚度, 物料, 客户, 编号, 编码, 序号, 批次, 日期, 単価, 価格, 金額, 原価,"
    "cumulative, cumul, kumuliert, aufwand, puffer, ordered, colis, watts, tonnage, *moment, q ta, labor, labour,"
    "長さ, 幅, 高さ, 品番, 品目, 顧客, 番号, コード, ロット"
)
# Alone, these name no machine. With another word they may, as in "batch oven".
OTHER_IF_ALONE = Words("box, start, end, part, material, batch, old, alt, alto, data, max, min, avg, average")
# "Week 1" beside "Week 2" is no series of machines, as "Zone 1" beside "Zone 2" may be.
NO_SERIES = Words("week, wk, cw, kw, woche, semaine, semana, settimana, month, monat, day, tag, period, level, shift")

# Rows.
SURE_TOTAL = Words(
    "total, totals, subtotal, subtotals, sub total, grand total, sum, overall, *summe, summen, gesamt*, insgesamt,"
    "*ergebnis, totaux, sous total, total general, somme, suma, totales, totale, totali, subtotale, somma, 合计, 总计,"
    "小计, 汇总, 合計, 総計, 小計, 集計, 總計"
)
TOTAL = SURE_TOTAL | Words("計")  # which also ends the name of any gauge
SUMMARY = Words(
    "average, avg, mean, median, min, max, minimum, maximum, count, capacity, load, utilization, utilisation,"
    "available, durchschnitt, mittelwert, kapazitat, auslastung, moyenne, capacite, promedio, capacidad, media,"
    "capacita, cap, ø, 平均, 产能, 能力"
)

SUMMARY_WORDS = TOTAL | SUMMARY | TIME | UNITS["hours"] | UNITS["minutes"] | UNITS["days"] | LINK | PER | IN
NOT_OPEN = Words(
    "cancelled, canceled, closed, complete, completed, finished, done, deleted, void, shipped, delivered, geliefert,"
    "storniert, erledigt, fertig,"
    "abgeschlossen, annule, termine, cancelado, anulado, cerrado, terminado, annullato, chiuso, completato, 取消,"
    "已取消, 完了, 完成, 已完成"
)
CLOSED_CODE = Words("cnf, teco, clsd, dlv, dlfl, ruck, tabg")  # SAP lists several codes in one cell
OPEN = Words(
    "open, new, released, rel, crtd, planned, firm planned, scheduled, confirmed, ready, pending, waiting, queued,"
    "not started, to do, active, draft, offen, neu, frei, freigegeben, geplant, eroffnet, ouvert, lance, planifie,"
    "abierto, pendiente, aperto, 未开始, 已下达, 未着手"
)
YES = Words("x, yes, y, true, 1, ja, oui, si, 是")
NO = Words("no, n, false, nein, kein, keine, non, 否")
MARK = YES | NO | Words("main, primary, preferred, standard, std, alt, alternate, alternative, backup, haupt")
NEXT = Words("next, nachster, suivante, siguiente, 次")
VERSION = Words("version, revision, rev, variant, variante, group counter, 版本")
PIECES_AT_ONCE = Words("cavities, cavity, per cycle, per shot, per stroke, kavitaten, fachzahl, empreintes, 穴数")
BATCH_SIZE = Words("batch size, lot size, batch qty, batch quantity, losgrosse, chargengrosse, taille de lot, 批量")
RUNNING = Words(
    "in progress, in process, running, started, wip, in arbeit, lauft, begonnen, en cours, en curso, en proceso,"
    "in corso, 进行中, 生产中, 作業中, 着手"
)
STATUS = Words("status, state, statut, etat, estado, stato, 状态, 状態")

# Cells.
NOTHING = Words("n a, na, none, skip, skipped, entfallt, k a, s o, neant, no aplica, n d, 无, なし, 無し")
ANY = Words("all, any, alle, tous, toutes, todos, todas, tutti, tutte, 全部, すべて")
OR = Words("or, and, oder, und, ou, et, o, y")
NEVER = Words(
    "never, forbidden, not allowed, inf, nie, verboten, gesperrt, jamais, interdit, nunca, prohibido, mai, vietato,"
    "禁止, 不可"
)
INITIAL = Words(
    "initial, initial setup, initial setups, initial state, start, first, first job, idle, empty, none, anfang,"
    "inicial, iniziale, 初始, 初期"
)
FROM = Words("from, previous, von, vorganger, de, depuis, desde, da, dal, 从, 前, 切替前, 変更前")
TO = Words("to, next, until, nach, auf, bis, nachfolger, vers, a, hasta, hacia, al, 到, 至, 后, 後, 切替後, 変更後")
BEFORE = FROM | Words("old, before, alt, ancien, anterior")
AFTER = TO | Words("new, after, neu, nouveau, nuevo")
COLUMNS = Words("column, columns, spalte, spalten, colonnes, columnas, colonne, 列")
ROMANCE_FROM = Words("de, desde, da, dal")
ROMANCE_TO = Words("a, al")

# Sheets, and the columns of those for sites.
ORDERS_SHEET = ORDER | Words(
    "jobs, orders, demand, backlog, *auftrage, commandes, ordres, ordenes, pedidos, ordini, commesse, 工单, 製造指図"
)
NO_ORDERS = Words(  # in the name or a header of a tab that lists items too
    "inventory, stock, on hand, purchase, purchases, supplier, vendor, forecast, history, archive, invoice, invoices,"
    "bom, *bestand, lieferant, bestellungen, fournisseur, inventario, proveedor, giacenza, fornitore, 库存, 在庫"
)
PRODUCTION = PRODUCTION_ORDER | WORK_ORDER | Words("production, work orders, manufacturing, fertigungsauftrage")
COMPONENT = Words("component, child, komponente, composant, componente, 子件, 子品目")
CALENDAR = Words(
    "calendar, calendars, shift, shifts, holiday, holidays, kalender, schicht*, feiertage, calendrier, calendario,"
    "turnos, turni, 班次, 日历, シフト, カレンダー"
)
COUNT = Words(
    "units, count, number, quantity, qty, available, parallel, headcount, people, size, anzahl, nombre, cantidad,"
    "quantite, quantita, 数量, 台数, 人数"
)
SETTINGS_SHEET = Words("settings, einstellungen")
DOWNTIME = Words(
    "downtime, downtimes, down, maintenance, stillstand, stillstande, wartung, arrets, paradas, fermi, 停机, 停止"
)
START = Words("start, begin, beginn, debut, inicio, inizio, 开始, 開始")
END = Words("end, finish, completion, ende, fin, fine, 结束, 終了")
DATE = Words("date, day, datum, tag, jour, fecha, dia, data, giorno, 日期, 日付, 日")
TIME_OF_DAY = Words("time, zeit, uhrzeit, heure, hora, ora, 时间, 時刻, 時間")
EQUIPMENT = RESOURCE | Words("equipment, asset, line, anlage, linie, equipement, ligne, equipo, linea, impianto")
SET_UP_FOR = Words("set up for, setup for, current setup, gerustet fur")
EFFICIENCY = Words("efficiency, leistungsgrad, efficacite, eficiencia, efficienza, 效率, 効率")
MONEY = Words("cost, costs, rate, price, *kosten, *satz, cout, coste, costo, 成本, 原価")
SITE_FIELDS = {
    "speed": EFFICIENCY | Words("speed, geschwindigkeit, vitesse, velocidad, velocita, 速度"),
    "units": Words("units, number of machines, machine count, anzahl, nombre d unites, unidades, unita, 台数"),
    "shifts": Words(
        "shifts, shift, working hours, schichten, arbeitszeiten, equipes, horaires, turnos, turni, 班次, シフト"
    ),
    "timezone": Words("timezone, time zone, zeitzone, fuseau horaire, zona horaria, fuso orario, 时区"),
    "closed": Words("closed, holidays, geschlossen, feiertage, ferme, cerrado, chiuso, 休日"),
    "available_at": Words("available at, available from, busy until, verfugbar ab, disponible le, disponibile dal"),
    "family": SET_UP_FOR | Words("family, state, familie, famille, familia, famiglia"),
    "frozen": Words("frozen, frozen jobs, fixiert"),
}

# Shifts. A weekday is known by its first three letters, or by one of these short forms.
WEEKDAYS = (
    Words("monday, mo, montag, lundi, lunes, lunedi, 周一, 星期一, 月曜日, 月曜, 月"),
    Words("tuesday, tu, di, dienstag, mardi, martes, martedi, 周二, 星期二, 火曜日, 火曜, 火"),
    Words("wednesday, weds, we, mi, mittwoch, mercredi, miercoles, mercoledi, 周三, 星期三, 水曜日, 水曜, 水"),
    Words("thursday, th, do, donnerstag, jeudi, jueves, giovedi, 周四, 星期四, 木曜日, 木曜, 木"),
    Words("friday, fr, freitag, vendredi, viernes, venerdi, 周五, 星期五, 金曜日, 金曜, 金"),
    Words("saturday, sa, samstag, samedi, sabado, sabato, 周六, 星期六, 土曜日, 土曜, 土"),
    Words("sunday, su, so, sonntag, dimanche, domingo, domenica, 周日, 星期日, 日曜日, 日曜, 日"),
)
RUNS_OF_DAYS = {
    range(5): Words("weekday, weekdays, workdays, werktags, wochentags, 工作日, 平日"),
    range(5, 7): Words("weekend, weekends, wochenende, 周末, 週末"),
    range(7): Words("daily, everyday, day, days, taglich, 每天, 毎日"),
}
THROUGH = Words("to, through, thru, till, til, until, bis, a, au, al, hasta, 至, 到")
BREAK = Words("break, breaks, lunch, pause, pausen, mittagspause, descanso, pausa, 休息, 休憩")
OFF = Words("closed, off, free, geschlossen, frei, ferme, cerrado, chiuso, 休")
FILLER = Words("and, from, on, at, with, every, all, plus, und, von, mit, uhr, et, de, du, y, e, dalle, dal")
