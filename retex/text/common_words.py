"""Words that say nothing of a fault, in lower case and without accents. The lists are model-made.

General lists do not suit claims: they hold words such as fire, front, off, low and empty.
"""

ENGLISH = """
    about after again all also am an and another any are as at be because been before being both
    but by came can cannot cant could couldn did didn do does doesn doesnt doing don dont during
    each either else even ever every few for from get gets getting got had has hasn have having he
    her here him his how however if in into is isn it its just ll may me might more most much must
    my neither no nor not now of on once one only onto or other our out over per please quite re
    said same say says she should since so some still such than that the their them then there these
    they this those though through to too under until up upon us ve very via was wasn we were what
    when where whether which while who whom why will with within without won wont would yet you your
""".split()  # noqa: SIM905

FRENCH = """
    afin ai ainsi alors apres au aucun aucune aupres aussi autre autres aux avaient avait avant avec
    avez avoir avons beaucoup bien ca car ce ceci cela celle celles celui ces cet cette ceux chaque
    chez comme comment dans de deja depuis des dit donc dont du elle elles en encore entre est et
    etaient etait etant etre eu eux fait faire faut il ils je jusqu la le les leur leurs lors lorsqu
    lorsque lui ma mais me meme merci mes moi moins mon ne ni non nos notre nous on ont ou par parce
    pas pendant peu peut plus pour puis qu quand que quel quelle quelque quelques qui quoi rien sa
    sans se selon sera ses si soit son sont sous suite sur ta te tous tout toute toutes tres trop tu
    un une vers vos votre vous
""".split()  # noqa: SIM905

# How a dealer frames a complaint, and the labels and masks of personal details.
FRAMING = """
    customer customers cust client cliente clients state states stated reports reported complains
    complaint signale declare indique constate plaint mr mrs ms mme monsieur madame
    vin chassis tel telephone phone mobile mail email courriel address adresse contact call appeler
    rappeler joindre joignable number numero
""".split()  # noqa: SIM905

# Chinese is cut at each of these.
CHINESE = """
    客户 用户 车主 顾客 反映 反馈 投诉 表示 描述 发现 出现 存在 现在 正在 进行 已经 因为 所以 但是
    而且 并且 以及 然后 或者 如果 可以 我们 他们 这个 那个 一个 一直 非常 比较 时候 之后 之前 情况
    现象 问题 先生 女士 联系方式 联系 电话号码 电话 号码 手机号 邮箱 邮件 车架号
    的 了 是 在 和 与 及 或 也 都 很 就 被 把 这 那 该 其 我 他 她 请 吗 呢 啊 吧 说 且 但 又 还
""".split()  # noqa: SIM905
