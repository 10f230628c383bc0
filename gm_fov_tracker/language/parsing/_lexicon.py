"""The English that the grammar knows, by the part that each phrase plays. Contractions are spelt out."""

from gm_fov_tracker.language._meaning import COMPASS
from gm_fov_tracker.language.parsing._patterns import Phrases

# Noun phrases

DETERMINERS = Phrases(
    definite="""the | this | that | these | those | my | your | our | his | her | their | only | all [of] | every
        | each [of]""",
    indefinite="a | an | [a] single | [a] (pair|set|bunch|pile|stack|handful|heap|number) of",
    some="""some [of] | another | several [of] | [a] few [of] | many [of] | most [of] | [a] (lot|load) of | more | other
        | (lots|loads|plenty) of | at least | about""",
    no="no [more] | none of | neither of | not (a|any|one) | zero | 0 | no (sign|trace) of",
    any="any [of]",
    six="half a dozen [of]",
    two="both [of] | [a] couple [of]",
)
_COUNTING = """one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
    seventeen eighteen nineteen twenty"""
NUMBERS = {word: value for value, word in enumerate(_COUNTING.split(), start=1)}
NUMBERS |= {"dozen": 12, "thirty": 30, "forty": 40, "fifty": 50, "sixty": 60, "ninety": 90}
ADJECTIVES = Phrases(
    """red | blue | green | yellow | orange | purple | pink | brown | black | white | grey | gray | silver | gold
    | beige | dark | light | bright | striped | big | large | huge | small | little | tiny | tall | short | long | low
    | round | square | wide | narrow | heavy | old | new | good | nice | lovely | favourite | favorite | usual | same
    | very | own | clean | dirty | messy | empty | full | wet | dry | broken | missing | lost | cardboard | plastic
    | wooden | metal | leather | comfy | poor | dear | stupid | silly | damn | damned | bloody | darn | whole | entire
    | main | wood | glass | marble | granite | steel | stainless | wicker | ceramic | golden | tan | colored | coloured
    | sliced | cooked | boiled | toasted | fresh | nearby
    | cream | navy | maroon | thin | skinny | slim | high | double | smaller | larger | bigger | shiny
    | gas | electric | oval | circular | rectangular | teal | turquoise | violet | maple | oak | pine | metallic"""
)
# Which of several, or which part of one.
POSITIONS = Phrases(
    """upper | lower | top | bottom | middle | center | centre | (left|right) [hand] [side|most] | far | front | back
    | rear | corner | overhead | topmost | uppermost | lowest | highest | leftmost | rightmost | nearest | closest
    | farthest | furthest | first | second | third | fourth | last | 1st | 2nd | 3rd | 4th
    | next | adjacent | above | below | side | wall"""
)
PORTIONS = Phrases("slice | slices | piece | pieces | loaf | loaves | head | bar | bars | roll | rolls")
# These name the same thing as their first word.
PLEONASMS = Phrases("microwave oven | (tv|television|sofa) set | (shelf|sink) unit | remote (control|controller)")
# "The dining table" is what people mean by "the table". The coffee table is not.
TYPICAL = Phrases(
    "dining | dinner | kitchen | office | study | living room | lounge | bedroom | bathroom | hall | entrance"
)
# A toy cat is no cat.
IMITATIONS = Phrases(
    """toy | fake | stuffed | plush | model | imaginary | pretend | lego | rubber | clockwork | origami
    | virtual | cartoon | dummy | doll | dolls | hot | wrong | former | next | future | ideal | perfect | half"""
)
# Nor is a key ring a ring. These are things of their own, unless the scene names them.
COMPOUNDS = Phrases(
    """(toilet|kitchen|wall|sand|wrapping|baking) paper | (key|napkin) (ring|rings)
    | (trash|garbage|watering|spray) can | (hour|magnifying|looking) glass | (note|cheque|check) book | head phones
    | (number|license|licence|name) plate | (coffee|tea|flower|plant) pot | toilet bowl | (fuse|mail|letter) box
    | (tea|bean|sleeping) bag | dust pan | tap water"""
)
VESSELS = Phrases("cup | mug | glass | bottle | bowl | plate | can | jar | box | bag | pot | jug | carton | basket")
DISHES = Phrases("plate | bowl | dish | tray | cup | mug | glass | pot | pan")
PRONOUNS = Phrases(
    it="it | that one | this one",
    they="they [both|all] | them [both|all] | (both|all) of them",
    he="he | him | she",
    you="you | yourself | the robot | where you are [standing]",
    me="me | us | myself | where i (am|am standing|am sitting)",
)
ANYONE = Phrases(
    some="someone | somebody | some one",
    any="anyone | anybody | any one | a soul",
    no="nobody | no one | no body | not a soul",
)
ANYTHING = Phrases(any="anything", no="nothing")
PEOPLE = Phrases("person | people | human | pedestrian | someone | somebody | anyone | anybody | nobody")
VAGUE_NOUNS = Phrases("room | area | one | place | spot | zone | space | side | corner | end | unit | top | way")
CONTAINERS = Phrases(
    """fridge | refrigerator | freezer | sink | drawer | cupboard | cabinet | closet | wardrobe | oven | microwave
    | dishwasher | machine | washer | dryer | bin | basket | box | bath | bathtub | tub | shower | chest | safe | car
    | crate | locker | pantry | can | hamper | basin | dustbin | trash | maker"""
)
CLOSED = Phrases(
    """fridge | refrigerator | freezer | drawer | cupboard | cabinet | closet | wardrobe | oven | microwave
    | dishwasher | washing machine | washer | dryer | chest | safe | locker | pantry | larder | dresser | sideboard
    | nightstand | night stand | bedside table | desk | bureau | armoire | credenza | trunk | toolbox | cooler
    | bag | backpack | rucksack | handbag | purse | suitcase | briefcase"""
)
# A scene lists a run of these as one place, so "the top drawer" and "the left cupboard" are parts of it.
SECTIONED = Phrases(
    """cupboard | cabinet | drawer | shelf | bookshelf | rack | locker | counter | countertop | worktop | stove
    | cooker | burner | hob | sink | basin | oven | island"""
)
SCREENS = Phrases("tv | television | telly | radio | phone | computer")  # A person on one is elsewhere.
OPENINGS = Phrases("door | gate")  # "Just inside the door" is near it.
SURFACES = Phrases(
    """table | desk | counter | countertop | worktop | island | shelf | bookshelf | bookcase | bench | sofa | couch
    | bed | chair | armchair | stool | nightstand | dresser | sideboard | stand | rack | rug | mat | carpet | stove
    | windowsill | sill | mantelpiece | piano | stairs | stair | workbench | pallet | cart | trolley | seat | settee
    | surface"""
)
# "On the left side of" one of these is on it. On the left side of a toaster is beside it.
BROAD = Phrases(
    """table | desk | counter | countertop | worktop | island | shelf | bookshelf | bookcase | bench | workbench | sofa
    | couch | settee | bed | dresser | sideboard | rug | carpet | windowsill | mantelpiece"""
)
SEATS = Phrases("sofa | couch | settee | bed | chair | armchair | stool | seat | bench | rug | mat | carpet | stair")

# Locations. "at", "at_top", "at_bottom" and "to" become a relation once the kind of place is known.

_SIDE = """[to|on|at|in|off to|towards] [the] [far|immediate|upper|lower|top|bottom] {0} [hand] [side] (of|from)
    | (to|on|at|in) [the] {0} [hand] [side] to | {0} [hand] side to"""
_POINTS = {point: f"({point[:-3]}|{point[:5]} {point[5:-3]})" if len(point) > 8 else point[:-3] for point in COMPASS}
PREPOSITIONS = Phrases(
    **{"in": "in | inside [of] | within | throughout | all over | in the (back|bottom) of | in side [of]"},
    on="on | upon | atop [of] | [on] top of | ontop of | on [the] (top|surface) of | on top | ontop",
    under="(under|underneath|beneath|below) [of] | [in] under | under neath | below to",
    above="above [of|to] | over | over [the] top of",
    opposite="""opposite [to|of|from] | across (from|of) | [on|at|in|to] [the] opposite (side|end) (of|to|from)
        | (in|on|at) the opposite of""",
    **{point: f"[to|on|off to] [the] [due] {words} (of|from)" for point, words in _POINTS.items()},
    near="""near [to|by] | nearby | next to | nextto | beside | besides | by | close (to|by) | around | alongside
        | adjacent to | [up] against | not [too|very|that] far [away] from | in the vicinity of | next door to
        | (at|by|to|down) the side of | at the foot of | (just|right) outside [of] | within reach of
        | (nearest|nearer|closest|closer) [to] | (beside|besides|near) (of|to) | (on|at|by) [the] side of
        | nearby to | surround | surrounding""",
    between="between | in between | inbetween | (halfway|midway) between | in the (gap|space) between",
    left_of=_SIDE.format("left"),
    right_of=_SIDE.format("right"),
    in_front_of="[in] front of | in front [to] | infront [of|to] | (in|at|to) the front of | ahead of",
    behind="""behind [of] | in behind | in back of | (at|round|around|down) the (back|rear) of | to the rear of
        | [on|at|in] [the] (back side|backside) of""",
    at="at",
    at_top="at the top of",
    at_bottom="at the bottom of",
    to="to",
    into="into | in to",
    onto="onto | on to",
    outside="outside [of] | out of",
    off="off [of] | (gone|missing|absent|disappeared|vanished) from",
    far="(far|away|far away) from | nowhere (near|close to)",
)
# These are prepositions only where nothing moves: "left to the oven", but "went right to the oven".
LOOSE = Phrases(left_of="left to", right_of="right to")
# And these only after a place: "in the cupboard down the sink".
LOOSE_AFTER_PLACE = Phrases(under="down [of|to|from]", opposite="across | facing", near="on the (other|far) side of")
# A side of a place, which may be a part of it or lie beyond it.
FLANKS = Phrases(
    **{f"{hand}_of": f"(on|in) [the] [far] {hand} [hand] side of" for hand in ("left", "right")},
    **{point: f"(on|in|at) the {words} side of" for point, words in _POINTS.items()},
)
COMPASS_PARTS = Phrases(
    **{point: f"the [far] ({words}|{point[:-3]}ern) (end|corner|part|half|edge) of" for point, words in _POINTS.items()}
)
OWN_SIDES = Phrases(
    left_of="(to|on|at|in|off to|towards) your [far|immediate] left [hand] [side]",
    right_of="(to|on|at|in|off to|towards) your [far|immediate] right [hand] [side]",
    in_front_of="(straight|dead|right|directly|just) ahead",
    behind="(at|to) your (back|rear)",
    **{point: f"to your {words}" for point, words in _POINTS.items()},
    near="(at|by) your (side|feet|wheels)",
)
SIDES = Phrases(left_of="'s left [hand] [side]", right_of="'s right [hand] [side]")
PARTS = Phrases(
    """[the|a|one] [far|very|near|other|back|front|top|bottom] [left|right] (middle|centre|center|corner|edge|end) of
    | the (left|right|top|bottom|upper|lower|back|front) (part|half|section) of
    | the (arm|seat|back|floor|door|doorway|entrance) of"""
)
ROOM_PARTS = Phrases("the (other|far|left|right) (side|end) of | the (back|front|rear) of | one side of")
SHELVES = Phrases("shelf | shelves | rack | compartment | drawer | drawers | door")  # Inside a piece of furniture.
PART_NOUNS = Phrases("top | surface | area | floor | corner")
LOCATION_OF = Phrases("[the] (location|position|whereabouts) of")
COMPANY = Phrases("[along|together] with")
FLOOR = Phrases(
    """on [the] (floor|ground) | (in|at) (the|a) [far|back] [left|right] corner | (across|in) the room
    | against the wall
    | (in|on|at) the [other|far|opposite] (corner|middle|centre|center|side|end) of the room"""
)
SIDE_ALONE = Phrases(
    """(on|to|at|in|towards) [the] [far|top|bottom|upper|lower] (left|right) [hand] [side|corner]
    | (left|right) [hand] side
    | (at|in|on) the [very|far] (back|front|middle|center|centre|end|top|bottom|side|other side) | (on|up) top | above
    | below | underneath | overhead | in front | opposite | nearby | inside | (top|bottom|upper|lower) (left|right)
    | on the wall | [first|second|third|fourth] from the (left|right|top|bottom|end) | (high|low) [up|down] | up high
    | down [low] | [the] (top|bottom|upper|lower|middle|left|right|first|second|third|last) (one|door)"""
)
HERE = Phrases("[in|on|over|up|down|right] (here|there) | (at|in|on) (this|that) (spot|point|place)")
DEGREES = Phrases(
    """right | just | directly | immediately | straight | somewhere | someplace | anywhere | over | up | down | out
    | back | way | very | quite | pretty | really | fairly | slightly | a (bit|little) | exactly | deep | outside
    | inside | upstairs | downstairs | all the way | (over|up|down|out|right) (there|here) | there | here | safely
    | together | alone | somewhat""",
    hedge="roughly | about | kind of | sort of | more or less",
)
LENGTHS = Phrases(
    metre="metre | metres | meter | meters | m",
    centimetre="cm | centimetre | centimetres | centimeter | centimeters",
    foot="foot | feet | ft",
    inch="inch | inches",
    yard="yard | yards",
    step="step | steps | pace | paces",
)
DURATIONS = Phrases(
    second="second | seconds | sec | secs",
    moment="moment | moments",
    minute="minute | minutes | min | mins",
    hour="hour | hours | hr | hrs",
    day="day | days",
)

# Words that may stand almost anywhere in a statement, and change no more than its reliability.

_SURE = "(i am|we are) [absolutely|totally|completely|100] (sure|certain|positive|confident)"
_FAIRLY_SURE = "[i am|we are] (pretty|fairly|quite|almost|reasonably|nearly) (sure|certain|positive|confident)"
_THINK = """(i|we) [do|really|still|would|kind of|sort of|kinda]
    (think|believe|guess|suppose|reckon|suspect|bet|assume|imagine|expect)"""
_ASIDES = """actually | really | definitely | certainly | surely | clearly | obviously | literally | basically
    | honestly | still | now | right now | currently | already | also | again | indeed | in fact | of course | for sure
    | at the moment | at present | for now | by the way | btw | you know | like | as (usual|always|expected) | after all
    | (as|like) i (said|told you|thought) | no doubt | without [a] doubt | for the (time being|moment)
    | at this [very] moment"""
_HEDGES = f"""maybe | perhaps | [most|very] probably | [quite] possibly | [most|very] likely | apparently | presumably
    | seemingly | prolly | evidently | to (my|the best of my) knowledge | from what i (can see|can tell|remember|know)
    | if i am right | as far as i (remember|recall|can see|am aware) | unless (someone|somebody) [has] moved (it|them)
    | in my opinion | almost certainly | {_THINK} | {_FAIRLY_SURE} | i would say | it (seems|appears)
    | as far as i (know|can tell) | if i (remember|recall) [correctly|right|rightly]
    | (if i am not|unless i am) mistaken | if memory serves"""
ADVERBS = Phrases(f"{_ASIDES} | just | both | all [the way] | too | even | simply | finally", hedge=_HEDGES)
_CHATTER = """ok | okay | oh | ooh | hey | hi | hiya | yo | oi | ugh | yay | huh | phew | gosh | bro | hello | well
    | yes | yeah | yep | yup | alright | all right | please | (thanks|thank you) [very much|so much|a lot] | cheers
    | sorry | oops | anyway | fyi | good (morning|afternoon|evening|job|news) | great | robot | alexa | siri | buddy
    | (good|great|nice) (job|work) | well done | perfect | awesome | excellent | nice | thx | ty | pls | plz
    | mate | dude | man | pal | honey | dear | guys | haha | hahaha | lol | k | kk | okey | whoops | wonderful"""
OPENERS = Phrases(
    f"""{_ASIDES} | {_CHATTER} | so | and | but | then | plus | because | since | though | although | however | while
    | whereas | meanwhile | right | look | listen [up] | see , | wait | hold on | hang on | nope | nah | just
    | my (bad|mistake) | wrong one , | good , | sure , | done ,
    | excuse me | wow | [just] [a] [quick] (heads up|update|note|reminder) | (watch|look) out | [be] careful
    | [just] so you know | just to let you know | guess what | update | for what it 's worth | believe it or not
    | as it happens | to answer your question | sadly | happily | bad news | (funnily|oddly|strangely|weirdly) [enough]
    | surprisingly | interestingly | fortunately | now that | (hint|tip|clue) ,
    | found (it|them) | there (it is|they are) | let me (tell you|see|think)
    | i (should|forgot to|wanted to) (mention|say|tell you) [that] | i am (happy|glad|sorry) to (report|say) [that]
    | you should know [that] | in case you (are|were) wondering | attention | next | finally | first | firstly | second
    | secondly | third | lastly | thankfully | one more thing | for your information | for the record
    | to be (honest|clear) | unfortunately | luckily | no worries | today | do not worry | never mind | as you can see
    | i mean | the thing is | this time | morning | cool | fine | aha
    | [please] (note|remember|be aware|keep in mind|bear in mind|do not forget) [that] | [it] turns out [that]
    | (i|we) [just|can] (know|see|noticed|notice|realised|realized|remembered|remember|confirm|swear|promise) that
    | (i|we) (know|swear|promise|confirm) | i [just] (realised|realized|remembered) | i am telling you | trust me
    | {_SURE} [that] | i am afraid [that] | i can (tell you|confirm) [that] | just letting you know [that]""",
    hedge=f"""{_HEDGES} | ({_THINK}) that | {_FAIRLY_SURE} that | i am (guessing|thinking|assuming) [that] | think
        | [it] (looks|seems|appears|sounds) (like|as if|as though|that) | i feel (like|that)
        | i (have|have got|get) (a|the) [strong] (feeling|hunch|suspicion|impression) [that]
        | i [seem to] (remember|recall) [that] | i (dare say|daresay) | i would not be surprised if
        | my [best] (guess|hunch|bet) (is|would be) [that] | i am inclined to think [that] | chances are [that]
        | odds are | there ('s|is) a [good] chance [that] | it ('s|is) (possible|likely|probable) [that]
        | [it] (could|might|may) be [that] | [i am] not [100|totally|entirely|quite|completely] (sure|certain) [,] but
        | [i am] not sure , (maybe|perhaps|probably) | i (could|might|may) be wrong [,] but
        | last [time] i (checked|looked)""",
)
DISBELIEF = Phrases(
    """(i|we) [really] do not (think|believe|reckon) [that] | it does not (look|seem) like
    | [there ('s|is)] no (way|chance) [that]"""
)
CLOSERS = Phrases(
    f"""{_ASIDES} | {_CHATTER} | anymore | any more | any longer | either | too | as well | though | at all | today
    | somewhere | anywhere | instead | yet | there | (over|right) there | together | alone | (i|we) (know|swear|promise)
    | {_SURE} [of it] | for you | just now | this time | [right] where (i|you|we) left (it|them) | you see | lol
    | somehow | thank (goodness|god|heavens) | unfortunately | luckily | sadly | thankfully | i am afraid
    | (by|all by) (himself|herself|itself) | [just] so you know | for some reason | upside down | at last | trust me
    | only | itself | if that helps | just so you are aware | got it""",
    hedge=f"""{_HEDGES} | or (so|something|thereabouts|somewhere) | [or] [at least] i think so
        | [but|though] [i am] not [100|totally] (sure|certain) | [but|though] i (could|might|may) be wrong
        | last [time] i (checked|looked) | by the look of it | i do not think""",
)
# They date an event, such as leaving the keys somewhere, recently enough that it may still hold.
LATELY = Phrases("earlier [today] | this (morning|afternoon|evening) | recently | before | a [little|short] while ago")

# Verbs

BE = Phrases("is | are | 's | am | remains | remain")
HAVE = Phrases("has | have | 's")
MODALS = Phrases(
    will="will | would",
    may="""(might|may) [well|very well|easily] | (seems|seem|appears|appear|looks|look) to
        | (is|are|'s) (likely|bound) to""",
    can="could [well|very well|easily] | can",
    must="must | should | ought to | (has|have|'s) got to",
)
NEGATIONS = Phrases("not | no longer | nowhere | no more")
STANDS = Phrases("sits | lies | stands | rests | hangs | waits")
POSTURES = Phrases(
    """sitting [down] | sat | seated | lying [down|around] | laying | standing [still|up] | resting | hanging [out|up]
    | hiding | hidden [away] | waiting | sleeping | [fast|sound] asleep | napping | dozing | curled up | perched
    | parked | located | situated | stuck | wedged | tucked [away] | buried | propped [up] | charging | plugged in
    | drying | folded [up] | face (up|down) | upside down | stacked | piled [up] | present | visible | relaxing
    | chilling | lounging | lurking | ready | home | safe | open | the [only] one | available"""
)
ACTIVITIES = Phrases(
    """working | studying | cooking | baking | eating | drinking | reading | writing | playing | watching | making
    | having | doing | taking a (nap|shower|bath|break|call) | washing [up] | cleaning [up] | talking | chatting
    | running [around] | walking [around] | moving [around] | pacing | dancing | exercising | brushing | folding
    | getting (dressed|ready|changed) | looking for | searching for | busy"""
)
# Any other participle, like "barking" or "squashed", leaves its subject where the preposition says.
ELSEWHERE = Phrases(
    """going | coming | heading | headed | leaving | arriving | meeting | planning | hoping | wanting | thinking
    | missing | dreaming | looking | staring | gazing | pointing | aiming | aimed | peering | peeking | peeping
    | checking | calling | appearing | showing | being | getting | putting | focusing | counting | depending | relying
    | insisting | lacking | needed | wanted | required | requested | expected | allowed | permitted | welcomed | banned
    | barred | forbidden | prohibited | invited | supposed | intended | destined | scheduled | booked | interested
    | involved | reflected | pictured | depicted | featured | mentioned | described | listed | printed | painted | used
    | based | preferred | believed | rumoured | rumored | reported | imagined | washed | cleaned | charged | fed
    | served | stored | raining | snowing | pouring | freezing | boiling | thundering | happening | crowded"""
)
PLACED = Phrases(
    "left | put [back|down|away] | placed | dropped | set [down] | moved | taken | stored | found | seen | spotted"
)
MOVED = Phrases(
    """went | gone | came | come | walked | ran | moved | stepped | wandered | crawled | jumped | climbed | hopped
    | fell | fallen | bounced | crept | curled up | settled [down] | rolled | slid | slipped | dropped | landed
    | ended up | arrived | returned | got | hid | sat [down] | turned up"""
)
CROSSED = Phrases(entered="entered", left="left | exited")
SEE = Phrases(
    sees="see | spot | notice | hear",
    seeing="seeing | looking at",
    saw="saw | seen | spotted | noticed | last (saw|seen|had) | heard | remember (seeing|leaving|putting)",
    find="find | locate",
    found="found | located | discovered",
    has="have | has | got | (have|has|'s) got",
    put="put | set",
    left="""left | placed | dropped | moved | stuck | hid | hidden | parked | laid | hung | stashed | tossed | threw
        | thrown | forgot | forgotten | took | taken | brought | carried | returned | tucked | shoved | popped""",
)
HOLDS = Phrases("contains | contain | holds | hold")
WILL_FIND = Phrases(
    "you (will|can|should|would) [probably|be able to] (find|see) | you will get",
    hedge="you (might|may) (find|see)",
    no="you will not (find|see)",
)
EMPTY = Phrases("[completely|totally] (empty|deserted|unoccupied|vacant)")

# Clauses that say nothing about where things are, and how they bear on their neighbours.

AUXILIARIES = Phrases(
    """is | are | 's | am | was | were | do | does | did | has | have | had | can | could | will | would | shall
    | should | may | might | must"""
)
QUESTION_WORDS = Phrases("where | what | who | whose | which | why | how | any (idea|chance|sign) | anyone know")
TAGS = Phrases(
    """right | correct | yes | no | yeah | eh | huh | innit | [or] not | or what | true or false | yes or no | really
    | [or] (is|are|was|does|do|did|has) [not] (it|they|he|she|there|i) [not]
    | (is|am) (that|i) [not] (right|correct|true) | do [not] you (think|agree|know) | are you sure"""
)
REQUESTS = Phrases(
    """[please] (can|could|would|will) you | let 's | do not | never | please | go | come | get | bring | fetch | grab
    | take | put | place | move | carry | find | search | look | check | pick | leave | set | drop | give | hand | pass
    | help | hurry | stop | stay | wait | turn | follow | head | drive | clean | tidy | wash | open | close | keep | try
    | tell | show | make | let | feed | call | ask | remind | meet | return | throw | hide | see | be | forget | say
    | imagine | pretend | ensure | verify | confirm | repeat | use | empty | charge | watch | avoid
    | rinse | slice | cut | chop | cook | boil | toast | heat | prepare | serve | fill | pour | water | add | remove
    | switch | plug | unplug | connect | disconnect | lift | hold | grasp | catch | deliver | collect | gather
    | retrieve
    | hang | lay | wipe | dry | fold | dump | clear | start | begin | walk | approach | enter | inspect | shut | push
    | pull | locate | read | send | release | touch | light"""
)
STEPS = Phrases(
    "then | next | now | finally | lastly | firstly | secondly | remember | note"
)  # These open the next step of an order.
CRAVINGS = Phrases("feel like")  # With no verb to follow: "I feel like a coffee in the garden".
FETCHING = Phrases(
    "find | locate | get | fetch | grab | take | bring (me|us) | pick up | retrieve | (look|search) for | need | want"
)
PLACING = Phrases(
    """put | place | set | leave | drop | move | throw | hide | hang | lay | return | add | pour | serve | dump | keep
    | store | bring | carry | deliver"""
)
MOVING = Phrases("go | come | look | search | check | try | wait | stay | walk | drive | head | move | turn")
PERSONS = Phrases("i | we | you | he | she | it | they | that | this | there")
COMMON_VERBS = Phrases(
    """need | needs | want | wants | like | likes | love | loves | checked | looked | searched | tried | lost | says
    | said | say | told | thinks | thought | called | asked | belongs | belong | goes | keeps | used | works | lives
    | rang"""
)
CONDITIONS = Phrases(
    """if | unless | when | whenever | once | until | till | provided | providing | assuming | suppose | supposing
    | whether | (as|so) long as | as soon as | in case | imagine | pretend | either | or | otherwise | say
    | let 's (say|assume|suppose|pretend|imagine)"""
)
# These only give the reason for speaking: "if you need the keys, they are on the table".
PRETEXTS = Phrases(
    """(if|in case|when) (you|anyone) (need|needs|want|wants|are (looking for|after)|(are|were) wondering|asks)
    | if you (turn|look|go|walk|move|open|search) | if you (have not|can not|did not|do not) (found|find|seen|see)
    | as for | about | regarding | speaking of | looking for"""
)
# What follows one of these is not asserted by the speaker.
ATTITUDES = Phrases(
    """say | says | said | saying | telling | assume | tell | tells | told | claim | claims | claimed | according
    | heard | mentioned | wrote | reads | insists | swears | promised | think | thinks | thought | believes | believed
    | reckons | assumed | guessed | hope | hopes | hoped | hoping | hopefully | wish | wishes | wished | prefer | rather
    | dream | dreamt | dreamed | imagine | imagined | pretend | suppose | doubt | doubts | deny | wonder | wondering
    | ask | asks | asked | sure | ensure | verify | confirm | remind | repeat | true | false | untrue | lie | lied
    | joke | joking | kidding | story | game | rule | plan | idea | if | whether | unless | bet | know"""
)
SUBORDINATORS = Phrases("that | who | which | where | when | until | till | before | after | so | while | once | why")
HABITS = Phrases(
    """now and (then|again) | usually | normally | always | sometimes | often | typically | generally | every | tomorrow
    | never"""
)
UNDOINGS = Phrases(
    """took | taken | moved | gone | removed | picked | grabbed | threw | disappeared | vanished | ago | yesterday
    | stole"""
)
CORRECTIONS = Phrases(
    """no | nope | wait | sorry | oops | actually | i (mean|meant) | or rather | rather | make that | correction
    | my (mistake|bad) | hang on | hold on | oh"""
)
RETRACTIONS = Phrases(
    """(scratch|forget|ignore|cancel|strike|disregard) (that|it) | never mind | nevermind | i take that back
    | [i am|i was] [just|only] (kidding|joking) | that ('s|is|was) (wrong|not right|not true|a lie|a joke) | i lied
    | i was wrong | not really | just a joke"""
)
CONNECTIVES = Phrases("and | but | so | because | since | while | whereas | though | although | then | plus | however")

_ALL = [phrases for phrases in list(globals().values()) if isinstance(phrases, Phrases)]
KNOWN_WORDS = frozenset(word for phrases in _ALL for phrase in phrases for word in phrase) | NUMBERS.keys()
# No noun phrase runs on through one of these.
NOT_NOUNS = (
    *(PREPOSITIONS, DETERMINERS, PRONOUNS, PERSONS, AUXILIARIES, BE, MODALS, NEGATIONS, CONNECTIVES, CONDITIONS),
    *(ADVERBS, CLOSERS, DEGREES, LATELY, HABITS, STANDS, POSTURES, ACTIVITIES, MOVED, SEE, CROSSED, HOLDS),
    *(QUESTION_WORDS, SUBORDINATORS, COMMON_VERBS, ANYONE, ANYTHING, OWN_SIDES),
    Phrases(
        """, | of | for | from | with | along | without | as | nor | than | be | been | except | towards | through
    | across | facing | ago | let 's"""
    ),
)
